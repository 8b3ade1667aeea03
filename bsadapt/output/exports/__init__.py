"""A stored result in the forms that papers take: LaTeX and Markdown tables, and vector figures."""
