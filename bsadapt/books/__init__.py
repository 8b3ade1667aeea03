"""Files of contracts: reading, mapping their columns to terms, and pricing them."""
