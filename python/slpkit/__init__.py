"""Store, read, search and parse repetitive collections without unpacking them.

`open` reads any slpkit file; `from_fasta`, `from_vcf` and `from_gfa` make a new collection. Positions are 0-based and
half-open.
"""

from ._native import VERSION
from ._parse import Parse
from ._record import Record
from ._search import Hit, HitWithLetters
from ._sources import from_fasta, from_gfa, from_vcf, open
from ._text import Measures, RegionError, Text

__all__ = [
    "Hit",
    "HitWithLetters",
    "Measures",
    "Parse",
    "Record",
    "RegionError",
    "Text",
    "from_fasta",
    "from_gfa",
    "from_vcf",
    "open",
]
__version__: str = VERSION
