// Sets the trees of equations.py. Every string is shown as text.

#let glyph(text) = if text.codepoints().len() == 1 { symbol(text) } else { text }

#let formula(node) = {
  let (kind, text) = node
  let parts = node.children.map(formula)
  if kind == "mi" { math.italic(glyph(text)) }
  else if kind == "word" { math.class("normal", math.upright(glyph(text))) }
  else if kind == "mn" { math.class("normal", text) }
  else if kind == "mo" { math.class(if text == "=" { "relation" } else { "binary" }, glyph(text)) }
  else if kind == "sign" { math.class("normal", glyph(text)) }
  else if kind == "mspace" { h(0.1em) }
  else if kind == "mrow" { parts.join() }
  else if kind == "mfrac" { math.frac(..parts) }
  else if kind == "msqrt" { math.sqrt(parts.join()) }
  else if kind == "msub" { math.attach(parts.at(0), br: parts.at(1)) }
  else if kind == "msup" { math.attach(parts.at(0), tr: parts.at(1)) }
  else if kind == "msubsup" { math.attach(parts.at(0), br: parts.at(1), tr: parts.at(2)) }
  else if kind == "presup" { math.attach(parts.at(0), tl: parts.at(1)) }
  else if kind == "fenced" { math.lr(glyph(text.first()) + parts.join() + glyph(text.last())) }
  else { panic("unknown element " + kind) }
}

// A piece cannot wrap, so one that is wider than its room is scaled down.
#let fitted(body, room) = {
  let piece = box(math.equation(math.display(body)))
  let width = measure(piece).width
  if width <= room { piece } else { box(scale(room / width * 100%, reflow: true, piece)) }
}

#let aligned(lines) = layout(area => {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
  let lefts = lines.map(line => fitted(formula(line.left), 0.4 * area.width))
  let indent = calc.max(..lefts.map(left => measure(left).width))
  for (line, left) in lines.zip(lefts) {
    // The empty box gives a leading sign the spacing of one between two terms.
    let pieces = line.pieces.map(piece => fitted(
      math.class("normal", box()) + formula(piece), area.width - indent - 15pt,
    ))
    block(spacing: 0.75em, par(
      justify: false, leading: 0.6em, hanging-indent: indent + 14pt,
      h(indent - measure(left).width) + left + pieces.join(),
    ))
  }
})

#let equations(groups) = for group in groups {
  if group.lead != "" { block(sticky: true, group.lead) }
  pad(left: 1.5em, aligned(group.lines))
}
