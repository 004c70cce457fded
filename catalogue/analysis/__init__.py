"""From a trial's measurements to estimates with their errors. docs/analysis-models.md states the models."""
