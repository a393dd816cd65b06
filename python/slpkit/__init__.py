"""Store, read, search and parse repetitive collections without unpacking them.

`open` reads any slpkit file; `from_fasta`, `from_vcf` and `from_gfa` make a new collection. Positions are 0-based and
half-open.
"""

from ._distances import Distance, Distances, Stretch
from ._genes import Alignment, Alignments, Copy, Product, Products
from ._joining import add, join
from ._native import VERSION
from ._parse import Parse
from ._record import Record
from ._search import Allele, Hit, HitWithLetters
from ._sources import from_fasta, from_gfa, from_vcf, open
from ._text import BwtRuns, Measures, RegionError, Text
from ._variants import Mutations, NewAllele, SequenceType, Site, SnpDistance, Types, Variants

__all__ = [
    "Alignment",
    "Alignments",
    "Allele",
    "BwtRuns",
    "Copy",
    "Distance",
    "Distances",
    "Hit",
    "HitWithLetters",
    "Measures",
    "Mutations",
    "NewAllele",
    "Parse",
    "Product",
    "Products",
    "Record",
    "RegionError",
    "SequenceType",
    "Site",
    "SnpDistance",
    "Stretch",
    "Text",
    "Types",
    "Variants",
    "add",
    "from_fasta",
    "from_gfa",
    "from_vcf",
    "join",
    "open",
]
__version__: str = VERSION
