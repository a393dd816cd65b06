//! The kinds of compression, by the suffixes of names.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Packing {
    None,
    Bgzip,
    Bzip2,
    Xz,
    Lzma,
    Zstd,
}

impl Packing {
    /// A file's name without any suffix of compression, and the packing that it promises.
    pub fn of_name(name: &[u8]) -> (&[u8], Self) {
        let Some(dot) = memchr::memrchr(b'.', name).filter(|&dot| dot > 0) else { return (name, Self::None) };
        let packing = match &name[dot + 1..].to_ascii_lowercase()[..] {
            b"gz" | b"bgz" | b"bgzf" | b"gzip" => Self::Bgzip,
            b"bz2" | b"bzip2" => Self::Bzip2,
            b"xz" => Self::Xz,
            b"lzma" => Self::Lzma,
            b"zst" | b"zstd" => Self::Zstd,
            _ => return (name, Self::None),
        };
        (&name[..dot], packing)
    }
}
