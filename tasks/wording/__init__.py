"""The words for each verdict, number and date, once."""
