"""The spatial model beside its variants, in charts and a report."""
