"""The specification of the distance module, in a form that runs."""
