"""Tables and figures as LaTeX that pdflatex compiles, and that fits a page of `article`."""
