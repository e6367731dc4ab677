// The title and the systems arrive as strings, so nothing in them is ever read as markup.
#let title = sys.inputs.title
#set document(title: title, date: none)
#set text(font: ("Libertinus Serif", "Noto Serif", "Times New Roman", "FreeSerif"))
#set page(
  paper: "a4",
  margin: (x: 13mm, top: 15mm, bottom: 12mm),
  header: context if counter(page).get().first() > 1 {
    text(9pt, grid(columns: (1fr, auto), title, counter(page).display()))
  },
)
#align(center, text(22pt, title))
#for system in json(bytes(sys.inputs.systems)) {
  block(above: 1.5mm, below: 1.5mm, image(bytes(system), format: "svg", width: 100%))
}
