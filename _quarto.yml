# Format settings for both engines. Each built report gets its own copy.
project:
  type: default
  render: ["*.qmd"]
engine: markdown
from: markdown-raw_tex  # so that a stray backslash command shows, instead of vanishing
citeproc: true
lang: en-GB
bibliography: [_typesetting/bibliography/built-in.bib]
csl: _typesetting/author-date.csl
link-citations: true
toc-title: Contents
crossref: {title-delim: .}
format:
  html:
    embed-resources: true
    html-math-method: mathml
    toc: true
    toc-depth: 1
    css: _typesetting/report.css
    format-links: false
    filters:
      - {at: pre-ast, path: _typesetting/filters/report.lua}
      - {at: post-quarto, path: _typesetting/unguard.lua}
  typst:
    variant: -smart  # or Typst would choose each quotation mark anew
    shift-heading-level-by: 0  # or a footnote in the abstract makes Quarto drop a level
    papersize: a4
    fontsize: 11pt
    margin:
      top: 2.5cm
      right: 2.4cm
      bottom: 2.5cm
      left: 2.4cm
    toc: true
    toc-depth: 1
    syntax-highlighting: idiomatic
    include-in-header:
      - file: _typesetting/report.typ
      - text: |
          #set smartquote(enabled: false)
          #set figure.caption(separator: [. ])
          #show figure.caption: it => block(sticky: it.position == top, it)
          // A question stays with its heading and its answer.
          #show quote.where(block: true): it => block(
            sticky: true, width: 100%, inset: (left: 9pt, y: 3pt), stroke: (left: 1.5pt + gray), it.body)
    filters:
      - {at: pre-ast, path: _typesetting/filters/report.lua}
      - {at: post-quarto, path: _typesetting/unguard.lua}
      - _typesetting/pdf.lua  # Quarto only
  docx:
    reference-doc: _typesetting/styles.docx
    filters:
      - {at: pre-ast, path: _typesetting/filters/report.lua}
      - {at: post-quarto, path: _typesetting/unguard.lua}
      - _typesetting/word.lua
      - {at: post-render, path: _typesetting/unwrap.lua}  # Quarto only
