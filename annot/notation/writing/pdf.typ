// All arrives as strings, so nothing in it is ever read as markup.
#let sheet = json(bytes(sys.inputs.sheet))
#set document(title: sheet.title, date: none)
#set text(font: ("Libertinus Serif", "Noto Serif", "Times New Roman", "FreeSerif"))

// Long text is set smaller, and a word that is still too long for a line may break anywhere.
#let fitted(size, least, words) = layout(room => {
  let shrunk = calc.max(least, size * calc.min(1, 0.98 * (room.width / calc.max(measure(text(size, words)).width, 1pt))))
  let is-too-long(word) = measure(text(shrunk, word)).width > room.width
  text(shrunk, words.split(" ").map(word => if is-too-long(word) { word.clusters().join("\u{200b}") } else { word }).join(" "))
})

#set page(
  paper: sheet.paper,
  margin: (x: 13mm, top: 15mm, bottom: 12mm),
  header: context if counter(page).get().first() > 1 {
    let short = sheet.title.clusters()
    let name = if short.len() > 70 { short.slice(0, 70).join() + "…" } else { sheet.title }
    text(9pt, grid(columns: (1fr, auto, auto), column-gutter: 8mm, name, sheet.part, counter(page).display()))
  },
)
#align(center, fitted(22pt, 14pt, sheet.title))
#if sheet.artist != "" { block(above: 3mm, width: 100%, align(center, fitted(13pt, 10pt, sheet.artist))) }
#for remark in sheet.remarks { block(above: 3mm, fitted(12pt, 11pt, remark)) }
#for system in sheet.systems {
  block(above: 1.5mm, below: 1.5mm, image(bytes(system), format: "svg", width: 100%))
}
