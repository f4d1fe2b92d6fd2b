#let theme = rgb("#12467a")
#let horizontalrule = line(length: 100%, stroke: 0.4pt)
#let divider() = horizontalrule

#set page(
  paper: "$papersize$",
  margin: (top: $margin-top$, right: $margin-right$, bottom: $margin-bottom$, left: $margin-left$),
  footer: context if here().page() > 1 {
    align(center, text(size: 9pt, counter(page).display()))
  },
)
#set text(font: "Libertinus Serif", size: $fontsize$)
#set par(justify: true, leading: 0.62em, spacing: 1.05em)
#set smartquote(enabled: false)
#show link: set text(fill: theme)
#show heading: set text(fill: theme, hyphenate: false)
#show heading: set par(justify: false)
#show heading: set block(above: 1.7em, below: 0.8em)
#show heading.where(level: 1): set text(size: 1.25 * $fontsize$)
#show heading.where(level: 2): set text(size: 1.05 * $fontsize$)

$for(header-includes)$
$header-includes$
$endfor$

// If nothing is below it, one line may go in the margin, and so needs no page to itself.
#let colophon(body) = context {
  let note = text(size: 8.5pt, fill: luma(90), body)
  let is-last = query(footnote).all(it => it.location().page() != here().page())
  let has-room = $margin-bottom$ >= 2.5cm and not is-stretched // above the page number
  if is-last and has-room and measure(note).width < text-width - 6pt { place(dy: 15.4pt, note) } else { note }
}

#set document(title: [$title$], date: none) // which may have a formula, and call the above
#show raw.where(block: true): it => {
  set par(justify: false, leading: 0.55em)
  if it.lang == "output" { it } else { block(width: 100%, fill: luma(247), inset: 7pt, radius: 2pt, it) }
}
#show quote.where(block: true): set block(above: 0.8em + extra-leading, below: 1em + extra-leading)
#show quote.where(block: true): it => block(
  width: 100%, inset: (left: 9pt, y: 3pt), stroke: (left: 1.5pt + theme), sticky: true,
  text(fill: luma(55), it.body),
)

#set figure(numbering: none, gap: 0.7em)
#show figure: set block(above: 1.3em + extra-leading, below: 1.3em + extra-leading)
#show figure.caption: it => block(
  sticky: it.position == top, inset: (x: 1em), align(left, text(size: 9.5pt * type-scale, it.body)),
)
#show figure.where(kind: table): set figure.caption(position: top)
#set table.hline(stroke: 0.4pt)
#show table: it => block(stroke: (y: 0.8pt), inset: (y: 1pt), it)
#show <refs>: set par(hanging-indent: 1.5em, justify: false)
#show <refs>: set text(size: 10pt * type-scale)

$if(cover)$
$cover$
$else$
#v(1.6cm)
#align(center)[
  #set par(justify: false)
  #set text(hyphenate: false)
  #text(size: 22pt, weight: "bold", fill: theme)[$title$]

$if(subtitle)$
  #text(size: 13pt)[$subtitle$]

$endif$
$for(author)$
  #text(size: 12pt)[$author$]

$endfor$
]
#v(0.8cm)
$endif$
$if(abstract)$
#block(width: 100%, inset: (x: 1em, y: 1em), stroke: (y: 0.6pt + theme))[
$abstract$
]
$endif$
$if(toc)$
$if(has-contents)$
#outline(title: settings.words.contents, depth: $toc-depth$)
$endif$
$if(long)$
#pagebreak()
$endif$
$endif$

$body$
