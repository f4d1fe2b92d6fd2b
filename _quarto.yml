# Format settings for both engines. Each built report gets its own copy.
project:
  type: default
engine: markdown
from: markdown-raw_tex
citeproc: true
lang: en-GB
bibliography: references.bib
link-citations: true
format:
  html:
    embed-resources: true
    html-math-method: mathml
    toc: true
    toc-depth: 1
    css: report.css
  typst:
    papersize: a4
    fontsize: 11pt
    margin:
      x: 2.4cm
      y: 2.5cm
    toc: true
    toc-depth: 1
  docx:
    filters:
      - word.lua
