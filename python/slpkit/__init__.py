"""Store, read, search and parse repetitive collections without unpacking them.

`open` reads any slpkit file, and `from_fasta` makes a new collection. Positions are 0-based and half-open.
"""

from ._native import VERSION
from ._parse import Parse
from ._record import Record
from ._text import Hit, Measures, Text, from_fasta, open

__all__ = ["Hit", "Measures", "Parse", "Record", "Text", "from_fasta", "open"]
__version__: str = VERSION
