"""The members of the default ensembles: one method in each file, one `protocol` over them, and one `roster`."""
