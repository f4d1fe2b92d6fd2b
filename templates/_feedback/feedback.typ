// One student's feedback. All texts come as data, from report/teaching/feedback.py.
#let data = json(bytes(sys.inputs.feedback))
#let theme = rgb("#12467a")
#let colours = (
  "Right": rgb("#1d7a45"), "Partly right": rgb("#b26a00"), "Wrong": rgb("#b3261e"), "No answer": luma(90),
)

#set document(title: data.title, date: none)
#set page(
  paper: data.paper, margin: 2.5cm,
  footer: text(size: 8.5pt, fill: luma(90), data.colophon + h(1fr) + context counter(page).display()),
)
#set text(font: "Libertinus Serif", size: 11pt)
#show heading: set text(fill: theme, size: 13pt)
#show heading: set block(above: 1.7em, below: 0.8em)
// A long number or path may break anywhere, so that it stays in its column.
#let break-anywhere(word) = word.text.clusters().join(sym.zws)
#show regex("\S{24,}"): break-anywhere

#align(center)[
  #text(size: 20pt, weight: "bold", fill: theme, data.title)

  #if data.course != "" { text(size: 13pt, data.course) }

  #text(size: 13pt)[Feedback for #data.student]
]

#block(width: 100%, above: 1cm, below: 0.6cm, text(size: 13pt)[Total: *#data.total of #data.most* points])

#table(
  columns: (5fr, 3.6fr, 6fr, auto),
  align: (left, left, left, right),
  inset: (x: 5pt, y: 6pt),
  stroke: (_, row) => (top: if row == 0 { 0.8pt } else { 0.4pt + luma(170) }),
  table.header[*Question*][*Your answer*][*Result*][*Points*],
  ..data.rows.map(row => (
    row.question,
    { show regex("\S{15,}"): break-anywhere; row.answer },
    [#text(fill: colours.at(row.verdict), weight: "bold", row.verdict + ".") #row.comment],
    row.points,
  )).flatten(),
  table.hline(stroke: 0.8pt),
)

#if data.problems.len() > 0 [
  = Problems in your hand-in

  The answers that existed after these problems were still marked.

  #list(..data.problems)
]
