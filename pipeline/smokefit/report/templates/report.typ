// The layout of a report. All content comes from content.json, as strings.

#import "equations.typ": equations
#import "tables.typ": cuttable, fitted-table

#let report = json("content.json")
#let margin = 20mm
#let (width, height) = (210mm - 2 * margin, 297mm - 2 * margin)
#let accent = rgb("#005a8e")
#let muted = rgb("#56616b")

// Long words, such as checksums and addresses, may be cut at the end of a line.
#let prose(body) = {
  body.split(" ").map(word => if word.clusters().len() > 40 { cuttable(word) } else { word }).join(" ")
}
#let caption(label, part) = text(size: 9pt)[#strong[#label #part.number.] #prose(part.caption)]
#let panel(colour, fill, body) = block(
  width: 100%, inset: (x: 11pt, y: 10pt), fill: rgb(fill), stroke: (left: 2.5pt + rgb(colour)), body,
)

#set document(title: report.title, date: none)
#set page(
  paper: "a4",
  margin: margin,
  footer: context align(center, text(9pt, muted, counter(page).display("1 of 1", both: true))),
)
#set text(font: ("Libertinus Serif", ..report.fonts, "New Computer Modern Math"), size: 10pt)
#show math.equation: set text(font: ("New Computer Modern Math", ..report.fonts))
#set par(leading: 0.56em, spacing: 0.9em)
#set list(indent: 0.3em, spacing: 0.65em)
#show link: set text(accent)
#show heading: set block(above: 1.3em, below: 0.7em)
#show heading.where(level: 1): set text(14pt, accent)
#show heading.where(level: 2): set text(11.5pt)

#let title = {
  block(text(21pt, weight: "bold", par(leading: 0.4em, prose(report.title))))
  if report.subtitle != "" { block(below: 1.2em, text(12pt, muted, prose(report.subtitle))) }
}

#let picture(part, tallest: 22cm, may-float: true) = context {
  let natural = measure(image(part.file))
  let factor = calc.min(1, width / natural.width, tallest / natural.height)
  let body = block(breakable: false, width: 100%, spacing: 1.2em, {
    align(center, image(part.file, alt: part.alt, width: factor * natural.width))
    block(above: 0.5em, align(left, caption("Figure", part)))
  })
  // Text flows on past a tall figure, which would otherwise leave a gap where it did not fit.
  if may-float and part.floats and factor * natural.height > 8cm { place(auto, float: true, body) } else { body }
}

#let shown(part, ..options) = {
  if part.kind == "heading" {
    heading(level: part.level, prose(part.text))
  } else if part.kind == "paragraph" {
    let lead = if part.lead != "" { strong(prose(part.lead)) + " " }
    let last = if part.link != none { " " + link(part.link.url, prose(part.link.text)) }
    block(sticky: part.text == "", par(lead + prose(part.text) + last))
  } else if part.kind == "answer" {
    panel("#0072b2", "#eaf4fa", {
      block(sticky: true, text(12.5pt, weight: "bold", prose(part.headline)))
      for detail in part.details { par(text(11pt, prose(detail))) }
    })
  } else if part.kind == "warnings" {
    panel("#d55e00", "#fdf3e8", {
      block(sticky: true, strong(prose(part.title)))
      list(..part.items.map(prose))
    })
  } else if part.kind == "bullets" {
    block(list(..part.items.map(prose)))
  } else if part.kind == "terms" {
    block(text(9pt, terms(
      separator: [ ], hanging-indent: 1em,
      ..part.items.map(((term, meaning)) => terms.item(prose(term), prose(meaning))),
    )))
  } else if part.kind == "references" {
    block(text(9pt, enum(spacing: 0.65em, ..part.items.map(prose))))
  } else if part.kind == "table" {
    let note = if part.note != "" { text(8.5pt, muted, prose(part.note)) }
    block(spacing: 1.3em, fitted-table(part, caption("Table", part), note))
  } else if part.kind == "figure" {
    picture(part, ..options)
  } else if part.kind == "equations" {
    equations(part.groups)
  } else {
    panic("unknown block " + part.kind)
  }
}

// The cover's figure shrinks to keep it to one page. Where that is not enough, the text runs on.
#let cover(parts) = context {
  let body(tallest) = title + parts.map(shown.with(tallest: tallest, may-float: false)).join()
  let room = height - measure(body(1cm), width: width).height + 0.8cm
  if room < 5.5cm { body(12cm) } else { body(room) + pagebreak(weak: true) }
}

#let opening = if report.cover { report.blocks.position(part => part.kind == "heading") }
#if opening == none { title } else { cover(report.blocks.slice(0, opening)) }
#for part in report.blocks.slice(if opening == none { 0 } else { opening }) { shown(part) }
