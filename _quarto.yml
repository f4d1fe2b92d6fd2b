# Format settings for both engines. Each built report gets its own copy.
project:
  type: default
  render: ["*.qmd"]
engine: markdown
from: markdown-raw_tex  # so that a stray backslash command shows, instead of vanishing
citeproc: true
lang: en-GB
bibliography: [bibliography/built-in.bib]
csl: author-date.csl
link-citations: true
format:
  html:
    embed-resources: true
    html-math-method: mathml
    toc: true
    toc-depth: 1
    css: report.css
    format-links: false
  typst:
    papersize: a4
    fontsize: 11pt
    margin:
      x: 2.4cm
      y: 2.5cm
    toc: true
    toc-depth: 1
    include-in-header:
      text: |
        #show raw.where(block: true): set text(size: 7.8pt)
        #show table: set par(justify: false)
        #show grid: set par(justify: false)
  docx:
    reference-doc: styles.docx
    filters:
      - word.lua
