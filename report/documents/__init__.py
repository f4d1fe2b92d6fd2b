"""From a results dictionary to text, figures and typeset files."""
