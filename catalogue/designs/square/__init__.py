"""The mathematics of square arrays and their auxiliary block designs."""
