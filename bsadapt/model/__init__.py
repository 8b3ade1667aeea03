"""What is priced: options, markets, and the references that solutions are checked against."""
