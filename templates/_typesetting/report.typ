// What the filters call, and the rules that both engines share.

#let settings = json("_typesetting/settings.json")
#let (text-width, type-scale) = (settings.text_width * 1pt, settings.type_scale)
#set text(..settings.language)

// Wider line spacing is for the body's text alone.
#let extra-leading = settings.extra_leading * 1em
#let is-stretched = extra-leading != 0em
#set par(leading: 0.62em + extra-leading, spacing: 1.05em + extra-leading) if is-stretched
#show heading: set block(above: 1.7em + extra-leading, below: 0.8em + extra-leading) if is-stretched
#show selector(heading).or(table, raw.where(block: true), figure.caption): set par(leading: 0.62em) if is-stretched
#show footnote.entry: set par(leading: 0.5em)

#let cover(logo: [], course: [], title: [], subtitle: [], authors: [], date: [], declaration: []) = page(
  footer: none, numbering: none,
)[
  #set par(justify: false, leading: 0.62em, spacing: 0.9em)
  #set text(hyphenate: false, size: 11pt * type-scale)
  #align(center)[
    #block(logo)
    #v(1fr)
    #block(below: 1.2cm, text(size: 15pt, course))
    #block(text(size: 26pt, weight: "bold", fill: rgb("#12467a"), title))
    #block(above: 0.8cm, text(size: 16pt, subtitle))
    #block(above: 1.6cm, text(size: 13pt, authors))
    #block(above: 1cm, text(size: 13pt, date))
  ]
  #v(1.5fr)
  #block(above: 1cm, declaration)
]

#let coloured(colour, body) = text(fill: rgb(colour), body)
#let resized(factor, body) = text(size: factor * 1em, body)

// A formula in a frame that is as large as its ink, and stands on the same line.
#let framed(body, sides, inset) = context {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  let formula = math.equation(body)
  // With so much leading, Typst counts nothing above the baseline.
  let depth = measure({
    set par(leading: 1000pt)
    text(top-edge: "baseline", bottom-edge: "bounds", formula)
  }).height
  let rule = 0.045em + text.fill
  box(
    stroke: sides.map(side => (side, rule)).to-dict(), inset: inset,
    baseline: depth + inset.bottom + 0.01pt, formula,
  )
}
#let boxed(body, sides: ("top", "bottom", "left", "right")) = framed(body, sides, (bottom: 0.3em, rest: 0.3em))
#let annuity(body) = framed(body, ("top", "right"), (top: 0.15em, right: 0.13em, left: 0.03em, bottom: 0.1em))

// Typst lets a formula take 0.7 of the leading on each side, so two tall ones would collide.
#let tall(body) = text(top-edge: "bounds", bottom-edge: "bounds", body)

// Typst lets a formula that is too large run off the page, and gives no warning.
#let shrunk(body, size, room) = {
  if size <= room { body } else { text(size: 0.99em * (room / size), body) }
}

// The height that a page holds, with a heading above it.
#let tallest = calc.min(600, settings.text_height - 50 * type-scale) * 1pt

// A display breaks between its rows, so only its tallest row must fit on a page.
#let height-of-tallest-row(formula) = {
  let whole = measure(formula).height
  if whole <= tallest { return whole }
  let rows = formula.body.at("children", default: (formula.body,)).split(linebreak())
  calc.max(..rows.map(row => measure(math.equation(block: true, row.sum(default: []))).height))
}

#let wraps(formula, room) = measure(block(width: room, formula)).height > measure(formula).height + 1pt

// A formula breaks at its relations, but a matrix or a fraction in it must fit one line.
#let piecewise(body, style, room) = {
  let pieces = body.body.at("children", default: (body.body,)).map(piece => math.equation(style(piece)))
  let too-wide = pieces.filter(piece => measure(piece).width > room and not wraps(piece, room))
  let widest = calc.max(0pt, ..too-wide.map(piece => measure(piece).width + 2em.to-absolute()))
  shrunk(math.equation(style(body.body)), widest, room)
}

// A formula within a line of text, where the line is `room` wide.
#let within(body, room) = {
  let (width, height) = measure(tall(body))
  if height > tallest {
    shrunk(tall(body), calc.max(height / tallest, width / room), 1)
  } else if width <= room {
    body
  } else if wraps(body, room) {
    piecewise(body, it => it, room)
  } else {
    shrunk(body, width, room)
  }
}

#let flowing(body) = context within(body, text-width - 60.3pt) // as a list may indent it

#let margin-for(numbers) = calc.max(
  0pt, ..numbers.filter(n => n != none).map(n => measure(n).width + 0.5em.to-absolute()),
)

// It is centred on the page, or in what the numbers leave if it needs that room.
#let fitted(body, room, margin) = {
  let width = measure(body).width
  let indent = if width + 2 * margin > room.width { 0pt } else { margin }
  (width: width, indent: indent, free: room.width - margin - indent)
}

// Only a tall display may break across pages.
#let on-its-lines(formula, lay-out) = context {
  show math.equation: set block(breakable: true)
  let lines = block(width: 100%, breakable: measure(formula).height > 6cm, layout(lay-out))
  shrunk(lines, height-of-tallest-row(formula), tallest)
}

#let displayed(body, number: none, may-wrap: true) = on-its-lines(body, room => {
  let margin = margin-for((number,))
  let (width, indent, free) = fitted(body, room, margin)
  let formula = shrunk(body, width, free)
  if may-wrap and width > 1.25 * free {
    if wraps(math.equation(math.display(body.body)), free) {
      let running = piecewise(body, math.display, free)
      formula = pad(y: 0.3em, align(center, par(justify: false, leading: 1.1em, running)))
    }
  }
  if number == none { return block(width: 100%, formula) }
  block(width: 100%, grid(
    columns: (indent, 1fr, margin), align: (left, center + horizon, right + horizon),
    [], formula, number,
  ))
})

// `rows` gives the formula, and calls its argument with the number at the end of a row.
#let numbered-rows(rows, numbers) = on-its-lines(rows(_ => none), room => {
  let (margin, size) = (margin-for(numbers), text.size)
  let bare = rows(_ => none)
  let (width, indent, free) = fitted(bare, room, margin)
  let gap = (free - measure(shrunk(bare, width, free)).width) / 2 + margin
  let put(number) = {
    let numeral = text(font: "Libertinus Serif", size: size, number)
    let width = measure(numeral).width
    box(width: 0pt, align(left, move(dx: gap - width, box(width: width, numeral))))
  }
  block(width: 100%, inset: (left: indent, right: margin), shrunk(rows(put), width, free))
})

// A word that is longer than its line may break anywhere.
#let unbroken(body) = {
  // Not by a pattern, of which Typst allows a few hundred matches in a paragraph.
  show text: it => {
    // The rule meets its own output again: single letters, and runs of spaces.
    if it.text.trim(" ").clusters().len() < 2 { return it }
    it.text.clusters().map(c => if c == " " { c } else { box(c) }).join()
  }
  body
}

#let aside(colour, body) = block(
  width: 100%, inset: 9pt, fill: rgb(colour).lighten(93%), stroke: (left: 2.5pt + rgb(colour)), body,
)

// Links and footnote marks too, whose own colour might not show on the background.
#let inked(colour, body) = {
  show link: set text(fill: colour)
  text(fill: colour, body)
}
#let tinted(colour, body) = block(width: 100%, inset: 7pt, radius: 2pt, fill: colour, body)
#let directed(direction, body) = block(width: 100%, text(dir: direction, body))

// Typst allows no page break inside a block, but in one column this does the same.
#let pagebreak(weak: true, to: none) = if to == none { colbreak(weak: true) } else { std.pagebreak(to: to) }

#let closer(size, inset, body) = {
  show table: set text(size: size)
  set table(inset: inset)
  body
}
#let long-table(body) = closer(8.5pt * type-scale, (x: 5pt, y: 2.6pt), body)
#let short-table(body) = block(width: 100%, breakable: false, spacing: 1.3em + extra-leading, align(center, body))
#let wide-table(factor, body) = closer(8pt * factor, (x: 4pt * factor, y: 2.6pt), body)

#set table(inset: (x: 6pt, y: 3.4pt), stroke: none)
#show table: set text(size: 9.8pt * type-scale, number-width: "tabular")
#show table: set par(justify: false)
#show grid: set par(justify: false)

// A tall table may break across pages. Another figure does so only if no page holds it.
#show figure: set block(breakable: true)
#show figure: it => if it.placement != none { it } else {
  layout(room => {
    let limit = if it.kind in (table, "quarto-float-tbl") { 9cm } else { 0.97 * room.height }
    block(width: 100%, breakable: measure(it, width: room.width).height > limit, it)
  })
}

// A picture of a given size may be too wide for a list, a column or a cell.
#show image: it => if it.width == auto and it.height == auto { it } else {
  layout(room => {
    let width = measure(it).width
    if width <= room.width + 1pt { it } else { image(it.source, alt: it.alt, width: room.width) }
  })
}

#set raw(syntaxes: "_typesetting/python.sublime-syntax")

// Output that is laid out in columns must not wrap, so it shrinks while it stays legible.
#let code-size = 7.8pt * calc.clamp(text-width / 460pt, 0.85, 1)
#let code-columns = 92 * (text-width / 460pt) * (7.8pt / code-size)
#let long-word = regex("\S{" + str(calc.floor(code-columns) - 7) + ",}")
#show raw.where(block: true): set text(size: code-size)
#show raw.where(block: true): it => {
  let lengths = it.text.split("\n").map(line => line.clusters().len())
  let widest = calc.max(1, ..lengths.filter(n => n <= 128)) // a longer line wraps anyway
  set text(size: code-size * calc.min(code-columns / widest, 1)) if it.lang in (none, "output")
  let body = if calc.max(..lengths) > code-columns - 2 {
    // By whole lines, as colours cut a word into pieces.
    show raw.line: line => if line.text.contains(long-word) { unbroken(line) } else { line }
    it
  } else { it }
  let body = {
    set block(breakable: lengths.len() > 25 or calc.max(..lengths) > 128) // a short one stays whole
    body
  }
  let body = align(start, body) // also in a figure, which centres its content
  if it.lang != "output" { return body }
  // A cell's output is told from its code by a rule, where code has a tint.
  set block(fill: none, inset: 0pt)
  block(width: 100%, inset: (left: 7pt, y: 2pt), stroke: (left: 1pt + luma(200)), body)
}
