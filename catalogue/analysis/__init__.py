"""From a trial's measurements to estimates with their errors. docs/analysis.md states the models."""
