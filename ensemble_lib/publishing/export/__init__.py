"""The PDF and the Word file, made from the pages of the site through pandoc."""

from ensemble_lib.publishing.export.manuscript import read_manuscript as read_manuscript
from ensemble_lib.publishing.export.pdf import write_pdf
from ensemble_lib.publishing.export.word import write_word

WRITERS = {".pdf": write_pdf, ".docx": write_word}
