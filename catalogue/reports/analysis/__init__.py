"""An analysis as files, pictures and words."""
