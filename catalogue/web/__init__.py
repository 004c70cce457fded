"""The HTTP API and the pages. They parse a request, call `Catalogue` and show the result."""
