"""Build the site and README.md from the notebooks. Run from the root of the project."""
