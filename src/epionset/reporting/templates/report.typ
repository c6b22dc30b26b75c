// Lays out the JSON that document.py passes in. Strings are placed as text and never evaluated.
#let report = json(bytes(sys.inputs.content))

#let ink = rgb("#1d2733")
#let muted = rgb("#5b6673")
#let faint = rgb("#aab2bc")
#let small(body) = text(size: 8.5pt, fill: muted, body)
#let stamp = if report.stamp != "" {
  text(fill: rgb("#a11d2b"), weight: "bold", size: 9pt, upper(report.stamp))
}

#set document(title: report.title, author: report.maker, date: none)
#set text(font: "Liberation Sans", size: 10pt, fill: ink, lang: "en")
#set par(leading: 0.6em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 18mm, bottom: 20mm),
  header: align(right, stamp),
  footer: context small(grid(
    columns: (1fr, auto),
    gutter: 1em,
    report.title,
    [#report.maker · page #counter(page).display("1 of 1", both: true)],
  )),
)
#show heading: it => block(
  width: 100%, above: 1.5em, below: 0.8em, inset: (bottom: 4pt), stroke: (bottom: 0.5pt + faint),
  sticky: true, text(size: 12.5pt, it.body),
)
// A week stays on one line.
#show regex("\d{4}-W\d\d"): box
// A long unbroken name must wrap instead of running off the page.
#show regex("\S{32,}"): it => it.text.clusters().map(box).join()

#let paragraph(part) = {
  if part.style == "lead" {
    block(above: 1em, sticky: true, text(size: 14pt, weight: "bold", part.text))
  } else if part.style == "warning" {
    block(
      width: 100%, inset: 7pt, fill: rgb("#fff6e0"), stroke: (left: 3pt + rgb("#b36b00")),
      part.text,
    )
  } else if part.style == "small" {
    par(small(part.text))
  } else {
    par(part.text)
  }
}

#let facts(part) = block(breakable: false, text(size: 9pt, grid(
  columns: (11em, 1fr), column-gutter: 1em, row-gutter: 0.75em,
  ..part.pairs.map(((label, value)) => (text(fill: muted, label), value)).flatten(),
)))

// A chart keeps the size of its lettering unless it is too wide or too tall for the page.
#let picture(part) = block(breakable: false, above: 1.1em, below: 1.1em, {
  let scale = calc.min(0.72pt, 174mm / part.width, 225mm / part.height)
  image(bytes(part.svg), format: "svg", width: part.width * scale, alt: part.caption)
  block(above: 0.5em, small(part.caption))
})

// Each column is as wide as its longest cell or heading word; columns of prose share what is left.
#let curve-width = 66pt
#let text-table(part) = layout(page => {
  let size = if part.header.len() > 10 { 7pt } else if part.header.len() > 8 { 7.8pt } else { 8.5pt }
  let width(cell) = measure(text(size: size, weight: "bold", cell)).width + 8.5pt
  let longest(cells) = cells.sorted(key: cell => cell.len()).rev().slice(0, calc.min(cells.len(), 8))
  let needs = part.header.enumerate().map(((column, heading)) => calc.max(
    if column == part.curve_column { curve-width + 8pt } else { 0pt },
    ..(heading.split(" ") + longest(part.rows.map(row => row.at(column)))).map(width),
  ))
  let cap = page.width
  while needs.map(need => calc.min(need, cap)).sum() > page.width { cap -= 2pt }
  let widths = needs.map(need => calc.min(need, cap))
  let spare = calc.min((page.width - widths.sum()) / widths.len(), 60pt)
  let long = part.rows.len() > 8
  set text(size: size)
  set par(leading: 0.45em)
  block(above: 1em, breakable: long, sticky: part.caption != "" and not long, table(
    columns: widths.map(width => width + spare),
    // Text that follows a column of figures stands back from it.
    inset: (x, y) => (
      left: 4pt + if x not in part.numeric and x - 1 in part.numeric { spare * 0.6 } else { 0pt },
      right: 4pt,
      y: 3.4pt,
    ),
    align: (x, y) => (if x in part.numeric { right } else { left }) + (if y == 0 { bottom } else { horizon }),
    stroke: none,
    table.header(..part.header.map(strong), table.hline(stroke: 0.7pt + ink)),
    ..part.rows.enumerate().map(((y, row)) => {
      let shown = table.cell.with(breakable: false, fill: if y in part.marked { rgb("#fcebe9") })
      let remark = part.remarks.at(y, default: "")
      row.enumerate().map(((x, cell)) => if x == part.curve_column {
        shown(inset: (x: 4pt, y: 1pt), image(bytes(part.curves.at(y)), format: "svg", width: curve-width))
      } else {
        shown(if x == 0 and y in part.marked { strong(cell) } else { cell })
      })
      if remark != "" {
        (shown(colspan: row.len(), align: left, inset: (left: 14pt, top: 0pt, bottom: 3.4pt), text(fill: muted, remark)),)
      }
      (table.hline(stroke: 0.4pt + rgb("#e6e9ed")),)
    }).flatten(),
  ))
  if part.caption != "" { block(above: 0.7em, small(part.caption)) }
})

#block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: 2pt + ink), {
  block(below: 0.8em, text(size: 18pt, weight: "bold", report.title))
  text(fill: muted, report.subtitle)
})

#for section in report.sections {
  if section.new_page { pagebreak(weak: true) }
  if section.heading != "" { heading(section.heading) }
  for part in section.blocks {
    if part.kind == "Paragraph" { paragraph(part) }
    else if part.kind == "Bullets" { text(size: if section.heading == "" { 10pt } else { 9pt }, list(spacing: 0.8em, ..part.lines)) }
    else if part.kind == "Facts" { facts(part) }
    else if part.kind == "Figure" { picture(part) }
    else { block(above: 1.2em, below: 1.2em, text-table(part)) }
  }
}
