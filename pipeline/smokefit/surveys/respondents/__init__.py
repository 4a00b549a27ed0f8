"""Files with one row a person into weighted prevalence."""
