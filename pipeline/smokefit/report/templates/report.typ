// The layout of a report. All content comes from content.json, as strings.

#import "equations.typ": equations
#import "tables.typ": cuttable, fitted-table

#let report = json("content.json")
#let accent = rgb("#005a8e")
#let muted = rgb("#56616b")

// Long words, such as checksums and addresses, may be cut at the end of a line.
#let prose(body) = {
  body.split(" ").map(word => if word.clusters().len() > 40 { cuttable(word) } else { word }).join(" ")
}
#let caption(label, part) = text(size: 9.5pt)[#strong[#label #part.number.] #prose(part.caption)]
#let panel(colour, fill, body) = block(
  width: 100%, inset: (x: 11pt, y: 10pt), fill: rgb(fill), stroke: (left: 2.5pt + rgb(colour)), body,
)

#set document(title: report.title, date: none)
#set page(
  paper: "a4",
  margin: 20mm,
  footer: context align(center, text(9pt, muted, counter(page).display("1 of 1", both: true))),
)
#set text(font: ("Libertinus Serif", ..report.fonts, "New Computer Modern Math"), size: 10.5pt)
#show math.equation: set text(font: ("New Computer Modern Math", ..report.fonts))
#set par(leading: 0.6em, spacing: 1em)
#set list(indent: 0.3em, spacing: 0.75em)
#show link: set text(accent)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(14pt, accent)
#show heading.where(level: 2): set text(11.5pt)

#block(text(21pt, weight: "bold", par(leading: 0.4em, prose(report.title))))
#if report.subtitle != "" { block(below: 1.5em, text(12pt, muted, prose(report.subtitle))) }

#for part in report.blocks {
  if part.kind == "heading" {
    heading(level: part.level, prose(part.text))
  } else if part.kind == "paragraph" {
    par(if part.lead != "" { strong(prose(part.lead)) + " " } + prose(part.text))
  } else if part.kind == "answer" {
    panel("#0072b2", "#eaf4fa", {
      block(sticky: true, text(12.5pt, weight: "bold", prose(part.headline)))
      for detail in part.details { par(prose(detail)) }
    })
  } else if part.kind == "warnings" {
    panel("#d55e00", "#fdf3e8", {
      block(sticky: true, strong(prose(part.title)))
      list(..part.items.map(prose))
    })
  } else if part.kind == "bullets" {
    block(list(..part.items.map(prose)))
  } else if part.kind == "references" {
    block(text(9.5pt, enum(spacing: 0.75em, ..part.items.map(prose))))
  } else if part.kind == "table" {
    let note = if part.note != "" { text(8.5pt, muted, prose(part.note)) }
    block(spacing: 1.5em, fitted-table(part, caption("Table", part), note))
  } else if part.kind == "figure" {
    block(breakable: false, width: 100%, spacing: 1.5em, layout(area => {
      let natural = measure(image(part.file))
      let factor = calc.min(1, area.width / natural.width, 22cm / natural.height)
      align(center, image(part.file, alt: part.alt, width: factor * natural.width))
      block(above: 0.6em, caption("Figure", part))
    }))
  } else if part.kind == "equations" {
    equations(part.groups)
  } else {
    panic("unknown block " + part.kind)
  }
}
