"""The detection methods, behind one interface (`base`) and one `registry`."""
