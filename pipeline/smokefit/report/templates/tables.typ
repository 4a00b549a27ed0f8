// Tables that keep inside the margins, whatever they hold.

#let sizes = (9pt, 8.5pt, 8pt, 7.5pt, 7pt)
#let padding = 3.5pt
// A word wider than this, such as a checksum, may be cut to leave room for other columns.
#let long-word = 10em

// An empty box lets a line end without adding a character to the text.
#let cuttable(word) = word.clusters().join(box())

#let widest(texts, size, weight: "regular") = calc.max(
  0pt, ..texts.map(body => measure(text(size: size, weight: weight, body)).width),
) + 2 * padding + 0.1pt

// The widths that a column could use, from its words cut short to its every cell on one line.
#let needs(column, size) = {
  let heading = widest(column.title.split(" "), size, weight: "bold")
  let word = calc.max(heading, widest(column.words, size))
  let cells = calc.max(word, widest(column.cells, size))
  (
    word: word,
    least: calc.min(word, long-word.em * size),
    short: calc.min(cells, long-word.em * size),
    uncut: calc.max(word, calc.min(cells, long-word.em * size)),
    cells: cells,
    full: calc.max(cells, widest((column.title,), size, weight: "bold")),
  )
}

// Give each column its least width, then grow them by stages while there is room.
#let share(wanted, room) = {
  let widths = wanted.map(_ => 0pt)
  for stage in ("least", "short", "uncut", "cells", "full") {
    let extra = wanted.zip(widths).map(((need, width)) => need.at(stage) - width)
    let spare = room - widths.sum()
    if extra.sum() > spare {
      return widths.zip(extra).map(((width, more)) => width + spare * (more / extra.sum()))
    }
    widths = wanted.map(need => need.at(stage))
  }
  // Spread over the whole page, the rows of a narrow table would be hard to follow.
  widths.map(width => width + calc.min((room - widths.sum()) / widths.len(), 24pt))
}

#let fitted-table(data, caption, note) = layout(area => {
  let room = area.width
  let size = sizes.find(size => {
    data.columns.map(column => needs(column, size).least).sum() <= 0.88 * room
  })
  if size == none { size = sizes.last() }
  let wanted = data.columns.map(column => needs(column, size))
  let widths = share(wanted, room)
  let shown(body, i, weight: "regular") = {
    if widths.at(i) >= wanted.at(i).word { return body }
    let fits(word) = widest((word,), size, weight: weight) <= widths.at(i)
    body.split(" ").map(word => if word == "" or fits(word) { word } else { cuttable(word) }).join(" ")
  }
  let cell((i, cell)) = {
    if cell.url == none { shown(cell.text, i) } else { link(cell.url, shown(cell.text, i)) }
  }
  let body = {
    set text(size: size, hyphenate: false, number-width: "tabular")
    set par(justify: false, leading: 0.45em)
    // A row stays on one page unless it may be too tall for one.
    set table.cell(breakable: data.columns.any(column => column.cells.any(x => x.len() > 300)))
    table(
      columns: widths,
      inset: (x: padding, y: 3.1pt),
      align: (x, y) => (
        (if data.columns.at(x).numeric { right } else { left }) + (if y == 0 { bottom } else { top })
      ),
      stroke: (x, y) => if y > 1 { (top: 0.3pt + luma(215)) },
      table.header(
        table.hline(stroke: 0.9pt),
        ..data.columns.enumerate().map(((i, column)) => {
          text(weight: "bold", shown(column.title, i, weight: "bold"))
        }),
        table.hline(stroke: 0.5pt),
      ),
      ..data.rows.map(row => row.enumerate().map(cell)).flatten(),
      table.hline(stroke: 0.9pt),
    )
  }
  block(sticky: true, below: 0.7em, caption)
  let short = data.rows.len() <= 12 and measure(body, width: room).height < 6.5cm
  block(breakable: not short, above: 0.7em, {
    body
    if note != none { block(above: 0.7em, note) }
  })
})
