"""Tables in plain text, as programs print them and PDF viewers copy them."""
