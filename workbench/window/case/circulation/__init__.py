"""The band of evidence on circulation, under the overview."""
