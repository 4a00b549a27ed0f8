// One SVG drawing as a PDF page of its own size, with the labels that were lifted out of it.

#set document(date: none)
#set page(width: auto, height: auto, margin: 0pt)
#let (labels, fonts) = json(bytes(sys.inputs.lifted))
#set text(font: ("STIXGeneral", ..fonts, "DejaVu Sans"), top-edge: "baseline", bottom-edge: "baseline")

// With no size of its own, a label turns about its anchor, and never wraps.
#let anchored(label) = context {
  let body = text(size: label.size * 1pt, fill: rgb(label.fill), label.text)
  let width = measure(body).width
  box(width: 0pt, height: 0pt, place(dx: -label.anchor * width, box(width: width + 1pt, body)))
}

#block({
  image(bytes(sys.inputs.svg), format: "svg", width: float(sys.inputs.inches) * 1in)
  for label in labels {
    place(top + left, dx: label.x * 1pt, dy: label.y * 1pt, rotate(label.angle * 1deg, anchored(label)))
  }
})
