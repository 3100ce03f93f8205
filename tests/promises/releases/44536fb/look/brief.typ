// The brief arrives as JSON, and Typst never reads a string as markup.
#let brief = json(bytes(sys.inputs.brief))
#let (ink, faint, blue, rule) = (rgb("#1c262d"), rgb("#4d5a63"), rgb("#0b5d9b"), rgb("#d5dadd"))

#set document(title: brief.name, date: none)
#set text(font: "DejaVu Sans", size: 8.5pt, fill: ink, lang: brief.language, hyphenate: false)
#set par(leading: 0.55em, spacing: 0.95em)
#set page(
  paper: "a4",
  margin: (x: 15mm, top: 13mm, bottom: 17mm),
  footer: context text(size: 6.5pt, fill: faint)[
    #brief.footer #h(1fr) #counter(page).display("1/1", both: true)
  ],
)
#show heading: it => block(
  width: 100%, above: 1.7em, below: 0.7em, inset: (bottom: 3pt), sticky: true,
  stroke: (bottom: 0.5pt + blue), text(size: 11pt, fill: blue, it.body),
)

// A long name without spaces may break anywhere, or it would run out of its column.
#let long-word = regex("\S{25,}")
#let wide-word = regex("\S{14,}")
#let breakable(words, word: long-word) = words.replace(
  word, found => found.text.clusters().join(sym.zws),
)

#let rich(spans, word: long-word) = for span in spans {
  let words = breakable(span.text, word: word)
  if span.italic { words = emph(words) }
  if span.bold { strong(words) } else { words }
}

#let picture(one, ..size) = image(bytes(one.svg), format: "svg", alt: one.alt, ..size)

#let cell(one) = table.cell(fill: if one.fill != "" { rgb(one.fill) }, breakable: false, {
  set text(fill: rgb(one.ink)) if one.ink != ""
  rich(one.text, word: if one.text.any(span => span.italic) { long-word } else { wide-word })
  if one.note != "" { linebreak() + text(size: 0.9em, breakable(one.note)) }
})

#let show-table(one) = {
  set text(size: 7pt)
  set par(leading: 0.45em)
  block(above: 1em, below: 1em, breakable: one.rows.len() > 8, table(
    columns: one.widths.map(width => width * 1fr),
    inset: (x: 0.35em, y: 0.45em),
    align: (_, y) => if y == 0 { bottom } else { top },
    stroke: (x, y) => (
      left: if x > 0 { 0.8pt + white },
      top: if y == 1 { 0.7pt + ink } else if y > 1 { 0.4pt + rule },
      bottom: if y == 0 { 0.7pt + ink } else { 0.4pt + rule },
    ),
    table.header(..one.header.map(name => strong(breakable(name, word: wide-word)))),
    ..one.rows.flatten().map(cell),
  ))
}

#let show-figures(one) = for row in one.items.chunks(one.across) {
  block(breakable: false, above: 1.2em, grid(
    columns: (1fr,) * one.across,
    column-gutter: 4mm,
    ..row.map(item => {
      block(below: 0.5em, picture(item.picture, width: 100%))
      text(size: 0.85em, rich(item.caption))
    }),
  ))
}

#let show-all(blocks) = for (place, one) in blocks.enumerate() {
  if one.kind == "heading" { heading(rich(one.text)) }
  else if one.kind == "table" { show-table(one) }
  else if one.kind == "figures" { show-figures(one) }
  else if one.role == "finding" { par(text(size: 1.25em, weight: "bold", rich(one.text))) }
  else if one.role == "note" {
    // A note stays with the figure or table that it introduces.
    let leads = blocks.at(place + 1, default: one).kind in ("table", "figures")
    block(sticky: leads, text(size: 0.85em, fill: faint, par(rich(one.text))))
  }
  else { par(rich(one.text)) }
}

#let front = {
  block(width: 100%, inset: (bottom: 6pt), stroke: (bottom: 1.5pt + blue), grid(
    columns: (1fr, auto),
    column-gutter: 4mm,
    align: horizon,
    {
      show title: set text(size: 17pt, fill: blue)
      show title: set block(below: 9pt)
      title(breakable(brief.title))
      text(size: 12pt, rich(brief.subtitle))
    },
    if brief.logo != none { picture(brief.logo, width: brief.logo.width_mm * 1mm) },
  ))
  if brief.notice != "" {
    block(width: 100%, inset: 4pt, stroke: 1pt + rgb("#c4500b"), strong(brief.notice))
  }
  show-all(brief.front)
}

// Page one takes the largest type in which it does not spill.
#context {
  let (width, height) = (page.width - 30mm, page.height - 30mm)
  let fits(size) = measure(text(size: size, front), width: width).height <= height
  let size = (9.4pt, 8.8pt, 8.2pt, 7.6pt).find(fits)
  set text(size: size) if size != none
  front
}
#if brief.front.len() > 0 { pagebreak() }
#show-all(brief.body)
