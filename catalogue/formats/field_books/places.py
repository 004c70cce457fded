from catalogue.trials.trial import check_site_size

__all__ = ["check_site_size"]
