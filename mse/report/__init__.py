"""Tables, figures, pages and workbooks, in English and French."""
