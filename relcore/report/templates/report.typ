// A document from relcore/report/pdf.py. Every text is a string from the data, and none is evaluated.
#let data = json("report.json")
#let grey = luma(75)
#let tints = (headline: rgb("#0072b2"), warning: rgb("#d55e00"), notes: luma(140))

#set document(title: data.title, author: data.authors, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, hyphenate: false, ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(paper: "a4", margin: (x: 20mm, y: 20mm), footer: context {
  set text(size: 8pt, fill: grey)
  let letters = data.title.clusters()
  if counter(page).get().first() > 1 { letters.slice(0, calc.min(letters.len(), 110)).join() }
  h(1fr)
  counter(page).display("1 / 1", both: true)
})
#show heading.where(level: 1): set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 2): set text(size: 10.5pt)

#let formula(node) = {
  let (kind, ..parts) = node
  if kind == "letter" { math.italic(symbol(parts.at(0))) }
  else if kind == "word" { math.class("normal", math.upright(text(parts.at(0)))) }
  else if kind == "number" { math.class("normal", math.upright(text(parts.at(0)))) }
  else if kind == "operator" { [#symbol(parts.at(0).replace("·", "⋅"))] }
  else if kind == "row" { parts.map(formula).join() }
  else if kind == "sub" { math.attach(formula(parts.at(0)), br: formula(parts.at(1))) }
  else if kind == "power" { math.attach(formula(parts.at(0)), tr: formula(parts.at(1))) }
  else if kind == "fraction" { math.frac(..parts.map(formula)) }
  else if kind == "root" { math.sqrt(formula(parts.at(0))) }
  else { math.lr([#symbol(parts.at(0))] + formula(parts.at(2)) + [#symbol(parts.at(1))]) }
}

#let mark = "\u{fdd0}"  // On each side of a subscript.
#let rich(words) = if mark not in words { words } else {
  words.split(mark).enumerate().map(((n, one)) => if calc.odd(n) { sub(typographic: false, size: 0.72em, baseline: 0.22em, one) } else { [#one] }).join()
}
#let aside(words) = if words != "" { block(above: 0.7em, text(size: 9pt, fill: grey, rich(words))) }
#let boxed(style, body) = block(
  width: 100%, inset: (x: 9pt, y: 7pt), fill: tints.at(style).lighten(92%),
  stroke: (left: 2.5pt + tints.at(style)), body,
)
#let titled(words) = if words != "" { heading(level: 2, numbering: none, outlined: false, rich(words)) }

#let show-block(it) = if it.kind == "Paragraph" {
  if it.style == "headline" { boxed("headline", text(size: 12pt, rich(it.text))) }
  else if it.style == "heading" { titled(it.text) }
  else if it.style == "aside" { aside(it.text) }
  else if it.style == "code" {
    show raw: set text(size: 7pt)
    block(width: 100%, inset: 6pt, fill: luma(246), raw(it.text.trim(at: end), block: true))
  } else { par(it.text) }
} else if it.kind == "Points" {
  if it.style in tints {
    boxed(it.style, { set text(size: 10pt); block(sticky: true, strong(rich(it.title))); list(..it.points.map(rich)); aside(it.caption) })
  } else {
    titled(it.title)
    if it.style == "numbered" { enum(numbering: "[1]", spacing: 0.8em, ..it.points) } else { list(spacing: 0.8em, ..it.points.map(rich)) }
    aside(it.caption)
  }
} else if it.kind == "Facts" {
  grid(columns: (auto, 1fr), column-gutter: 1.2em, row-gutter: 0.65em,
    ..it.rows.map(((name, value)) => (strong(name), rich(value))).flatten())
} else if it.kind == "Grid" {
  block(width: 100%, above: 1.4em, below: 1.4em, breakable: it.rows.len() > 14, {
    block(sticky: true, below: 0.6em, text(size: 10pt, strong(rich("Table " + str(it.number) + ". " + it.title))))
    set text(size: 8.5pt)
    table(
      columns: it.shares.map(share => share * 100%), inset: (x: 4pt, y: 3.5pt),
      align: (x, y) => (if it.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
      stroke: (x, y) => (top: if y == 0 { 0.8pt } else if y == 1 { 0.5pt } else { 0.3pt + luma(215) }),
      table.header(..it.columns.map(rich).map(strong)), ..it.rows.flatten().map(rich), table.hline(stroke: 0.8pt),
    )
    aside(it.caption)
  })
} else if it.kind == "Illustration" {
  block(above: 1.2em, below: 1.4em, breakable: false, width: 100%, {
    align(center, image(it.image, width: it.width * 1in, alt: it.title.replace(mark, "")))
    block(above: 0.5em, text(size: 9pt, {
      strong(rich("Figure " + str(it.number) + ". " + it.title.trim(".", at: end) + ". "))
      rich(it.caption)
    }))
  })
} else {
  titled(it.title)
  // A formula within a line may break at its operators, which a displayed one may not.
  show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
  pad(left: 1em, grid(
    columns: (1fr, if it.lines.any(line => line.at(1) != "") { 28% } else { 0pt }),
    column-gutter: 1em, row-gutter: 1em, align: horizon,
    ..it.lines.map(((node, remark)) => (
      par(hanging-indent: 2em, leading: 0.8em, math.equation(math.display(formula(node)))),
      text(size: 9pt, fill: grey, rich(remark)),
    )).flatten(),
  ))
  aside(it.caption)
}

#block(below: 0.8em, text(size: 18pt, weight: "bold", data.title))
#if data.authors.len() > 0 { par(data.authors.join("; ")) }
#heading(data.sections.first().heading)
#for it in data.sections.first().blocks { show-block(it) }
#pagebreak(weak: true)
#set heading(numbering: "1")
#if data.sections.len() > 5 { outline(depth: 1) }
#for section in data.sections.slice(1) {
  heading(section.heading)
  for it in section.blocks { show-block(it) }
}
