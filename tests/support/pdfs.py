"""Writes small PDFs by hand, as the programs that lecturers use would."""

WIDE, FOUR_BY_THREE, PORTRAIT = (960, 540), (720, 540), (595, 842)
_FONTS = (
    "/F1 << /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >> "
    "/F2 << /Type /Font /Subtype /Type0 /BaseFont /HeiseiKakuGo-W5 /Encoding /UniJIS-UCS2-H /DescendantFonts "
    "[<< /Type /Font /Subtype /CIDFontType0 /BaseFont /HeiseiKakuGo-W5 "
    "/CIDSystemInfo << /Registry (Adobe) /Ordering (Japan1) /Supplement 2 >> >>] >>"
)


def text(words, size, y, x=60):
    """Draws one line. It is set at size 1 and scaled, as macOS does."""
    font, encoding = ("F1", "cp1252") if max(words) < "\u3000" else ("F2", "utf-16-be")
    return f"BT /{font} 1 Tf {size} 0 0 {size} {x} {y} Tm <{words.encode(encoding).hex()}> Tj ET\n"


def slide(title, *lines, size=WIDE):
    """Returns a page with a coloured title, some lines and a footer."""
    width, height = size
    band = f"0.1 0.22 0.45 rg 0 {height - 100} {width} 100 re f 1 g\n"
    body = "".join(text(line, 24, height - 170 - 48 * place) for place, line in enumerate(lines))
    return size, text("Signals and Systems", 10, 16) + band + text(title, 36, height - 64) + "0.1 g\n" + body


def pdf_of(pages, *, trailer=""):
    """`pages` holds the size and the drawing commands of each."""
    kids = " ".join(f"{3 + 2 * place} 0 R" for place in range(len(pages)))
    objects = ["<< /Type /Catalog /Pages 2 0 R >>", f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>"]
    for (width, height), commands in pages:
        objects += [
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {width} {height}] "
            f"/Resources << /Font << {_FONTS} >> >> /Contents {len(objects) + 2} 0 R >>",
            f"<< /Length {len(commands)} >>\nstream\n{commands}\nendstream",
        ]
    file, table = "%PDF-1.7\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(file):010} 00000 n \n"
        file += f"{number} 0 obj\n{body}\nendobj\n"
    end = f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R {trailer} >>\nstartxref\n{len(file)}\n%%EOF\n"
    return (file + table + end).encode()


def deck_of(*titles):
    return pdf_of([slide(title, f"What {title} means", "And why it matters") for title in titles])


def locked_pdf():
    keys = f"/O <{'11' * 32}> /U <{'22' * 32}>"
    return pdf_of(
        [slide("Secret")], trailer=f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 {keys} >> /ID [<00> <00>]"
    )
