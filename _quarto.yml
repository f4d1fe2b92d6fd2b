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
toc-title: Contents
crossref: {title-delim: .}
format:
  html:
    embed-resources: true
    html-math-method: mathml
    toc: true
    toc-depth: 1
    css: report.css
    format-links: false
    filters:
      - {at: pre-ast, path: filters/report.lua}
      - {at: post-quarto, path: unguard.lua}
  typst:
    variant: -smart  # or Typst would choose each quotation mark anew
    shift-heading-level-by: 0  # or a footnote in the abstract makes Quarto drop a level
    papersize: a4
    fontsize: 11pt
    margin:
      x: 2.4cm
      y: 2.5cm
    toc: true
    toc-depth: 1
    syntax-highlighting: idiomatic
    include-in-header:
      - file: report.typ
      - text: |
          #set smartquote(enabled: false)
          #set figure.caption(separator: [. ])
          #show figure.caption: it => block(sticky: it.position == top, it)
          // A question stays with its heading and its answer.
          #show quote.where(block: true): it => block(
            sticky: true, width: 100%, inset: (left: 9pt, y: 3pt), stroke: (left: 1.5pt + gray), it.body)
          // Typst refuses a reference to a heading without a number.
          #show ref: it => {
            let to = it.element
            if to != none and to.func() == heading and to.numbering == none { link(it.target, to.body) } else { it }
          }
    filters:
      - {at: pre-ast, path: filters/report.lua}
      - {at: post-quarto, path: unguard.lua}
      - pdf.lua  # Quarto only
  docx:
    reference-doc: styles.docx
    filters:
      - {at: pre-ast, path: filters/report.lua}
      - {at: post-quarto, path: unguard.lua}
      - word.lua
      - {at: post-render, path: unwrap.lua}  # Quarto only
