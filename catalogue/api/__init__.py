"""The library behind `Catalogue`. A query must start quickly, so slow imports wait until they are needed."""
