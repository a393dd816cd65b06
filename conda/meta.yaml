{% set version = "0.4.0" %}

package:
  name: slpkit
  version: {{ version }}

source:
  path: ..

build:
  number: 0
  skip: true  # [py < 310]
  run_exports:
    - {{ pin_subpackage("slpkit", max_pin="x.x") }}

requirements:
  build:
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - {{ compiler("rust") }}
    - cargo-bundle-licenses
    - make
  host:
    - python
    - pip
    - maturin >=1.9.4,<2
  run:
    - python

test:
  imports:
    - slpkit
  commands:
    - slp2lz --version
    - printf abracadabra | txt2slp | slp-balance | slp2lcg | lcg2lz | slp-expand | grep -x abracadabra
    - printf '>x\nGAATTC\n' | fasta2slp | slp-grep --count GAATTC | cut -f 2 | grep -x 2
    - test -f "$PREFIX/share/man/man1/slp-grep.1"
    - test -f "$PREFIX/share/bash-completion/completions/slp-grep"
    - test -f "$PREFIX/share/zsh/site-functions/_slp-grep"
    - test -f "$PREFIX/share/fish/vendor_completions.d/slp-grep.fish"

about:
  # The page that the crate gets when it is published.
  home: https://docs.rs/slpkit
  license: MIT OR Apache-2.0
  license_family: MIT
  license_file:
    - LICENSE-MIT
    - LICENSE-APACHE
    - THIRDPARTY.yml
  summary: Store, parse, index and search repetitive collections without unpacking them

extra:
  additional-platforms:
    - linux-aarch64
