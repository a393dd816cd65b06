//! A scratch folder, and bash with the tools on its path.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use assert_cmd::assert::Assert;
use predicates::prelude::*;
use predicates::str::contains;
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Each tool, with arguments under which it reads the named file of [`Shell::with_files`].
pub const TOOLS: [(&str, &str); 26] = [
    ("txt2slp", "text"),
    ("fasta2slp", "a.fa"),
    ("vcf2slp -q -f chr20.fa.gz", "calls.vcf.gz"),
    ("gfa2slp", "graph.gfa"),
    ("slp-balance", "g.slp"),
    ("slp2lcg", "g.slp"),
    ("slp2lz", "g.slp"),
    ("lcg2lz", "g.lcg"),
    ("lcg2slp", "g.lcg"),
    ("lz2slp", "t.lz"),
    ("slp-cat", "g.lcg"),
    ("slp-import --from tsv", "t.tsv"),
    ("slp-select --drop b", "genomes.lz"),
    ("slp2bwt", "g.slp"),
    ("bwt2slp", "t.rlbwt"),
    ("slp2lex", "g.slp"),
    ("slp-grep GATC", "genomes.lz"),
    ("slp-align -q -f <(head -n 3 \"$SAMPLE/COL.fa\")", "genomes.lz"),
    ("slp-pcr -f <(echo p,TTATCTATGGAGGTGTTGGT,TTCACGAATATTAGATTGAA)", "genomes.lz"),
    ("slp-dist", "genomes.lz"),
    ("slp2vcf -f a.fa", "genomes.lz"),
    ("slp-type --scheme scheme", "genomes.lz"),
    ("slp-expand", "g.slp"),
    ("slp-stat", "t.lz"),
    ("slp-export --to tsv", "t.lz"),
    ("slp2fasta", "genomes.lz"),
];

/// The first this many of those write binary data.
pub const BINARY_TOOLS: usize = 15;

/// Limits a script's memory to 2 GB, where the system can.
pub const LIMIT_MEMORY: &str = if cfg!(target_os = "linux") { "ulimit -v 2000000" } else { ":" };

pub fn name_of(tool: &str) -> &str {
    tool.split(' ').next().unwrap()
}

/// Writes past the test harness, which shows nothing of a test that passes.
pub fn say(message: &str) {
    std::io::Write::write_all(&mut std::io::stderr(), format!("{message}\n").as_bytes()).unwrap();
}

pub struct Shell(TempDir);

impl Shell {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With the files that the man pages' examples name.
    pub fn with_files() -> Self {
        let shell = Self::new();
        shell.ok(r#"head -n 100 "$SAMPLE/COL.fa" | sed '1s/.*/>chr1/' > a.fa
            head -n 100 "$SAMPLE/N315.fa" | sed '1s/.*/>chr1/' | gzip > b.fa.gz
            fasta2slp a.fa b.fa.gz | slp2lcg | tee genomes.lcg | lcg2lz > genomes.lz
            slp-expand genomes.lz | tee text | txt2slp | tee g.slp | slp2lcg | tee g.lcg | lcg2lz > t.lz
            slp2bwt g.slp > t.rlbwt; lz2slp genomes.lz > genomes.slp
            printf '>g1\nGATTACAGATTACA\n' > guides.fa; printf '>p1\nGANTCR\n' > primers.fa
            slp2fasta genomes.lz chr1@a:1001-2000 > genes.fa; printf 'dnaA\tTTATCTATGGAGGTGTTGGT\tTTCACGAATATTAGATTGAA\n' > pairs.tsv
            mkdir scheme; sed '1s/.*/>dnaA_1/' genes.fa > scheme/dnaA.tfa; printf 'chr1\t.\tCDS\t544\t1905\t.\t+\t0\tgene=dnaA\n' > a.gff3
            cp "$ROOT"/sample-cohort/*.gz .
            printf 'S\t1\tGATT\nS\t2\tACA\nP\ta#1#x\t1+,2+\t*\nW\ta\t2\tx\t0\t7\t>1<2\n' > graph.gfa
            slp-export --to tsv t.lz > t.tsv
            slp-export --to bigrepair g.slp -o genomes"#);
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    pub fn command(&self, script: &str) -> std::process::Command {
        let tools = Path::new(env!("CARGO_BIN_EXE_txt2slp")).parent().unwrap();
        let mut command = std::process::Command::new("bash");
        // A failure inside `<(...)` goes unseen, so that `cmp` of two such would pass if both failed. `same` sees it.
        let prelude = r#"shopt -s inherit_errexit 2> /dev/null || true
            same() {
                local folder; folder=$(mktemp -d); (eval "$1") > "$folder/1"; (eval "$2") > "$folder/2"
                test -s "$folder/1"; cmp "$folder/1" "$folder/2"; rm -r "$folder"
            }"#;
        command
            .args(["-e", "-o", "pipefail", "-c", &format!("{prelude}\n{script}")])
            .current_dir(self.0.path())
            .env("PATH", format!("{}:{}", tools.display(), env::var("PATH").unwrap()))
            .env("ROOT", ROOT)
            .env("SAMPLE", format!("{ROOT}/sample"))
            .env("LC_ALL", "C");
        command
    }

    /// The time limit only turns a hang into a failure.
    #[track_caller]
    pub fn run(&self, script: &str) -> Assert {
        assert_cmd::Command::from_std(self.command(script)).timeout(Duration::from_secs(300)).assert()
    }

    /// Runs a script that must succeed, and returns its output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        String::from_utf8_lossy(&self.run(script).success().get_output().stdout).into()
    }

    /// Runs a script that must end with status 1, no output, and one line that holds `cause`.
    #[track_caller]
    pub fn refuses(&self, script: &str, cause: &str) {
        let one_line = predicate::function(|message: &str| message.lines().count() == 1);
        self.run(script).code(1).stdout("").stderr(contains(cause).and(one_line).and(contains("internal error").not()));
    }

    /// Runs a script that must succeed with a warning that holds `cause`, and returns its output.
    #[track_caller]
    pub fn warns(&self, script: &str, cause: &str) -> String {
        let outcome = self.run(script).success().stderr(contains("warning: ").and(contains(cause)));
        String::from_utf8_lossy(&outcome.get_output().stdout).into()
    }

    /// One value from `slp-stat`, for what a script writes.
    #[track_caller]
    pub fn stat(&self, script: &str, key: &str) -> String {
        let report = self.ok(&format!("{script} | slp-stat --check"));
        report.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('\t')).expect(key).into()
    }

    /// Whether a program of another project is installed. Under CI it must be.
    pub fn has(&self, program: &str) -> bool {
        self.can(&format!("command -v {program}"), &format!("{program} is not installed"))
    }

    /// Whether a script succeeds, as under CI it must. If not, this says why a test is skipped.
    pub fn can(&self, script: &str, why_not: &str) -> bool {
        let works = self.command(script).output().unwrap().status.success();
        assert!(works || env::var_os("SLPKIT_TEST_ALL").is_none(), "{why_not}");
        if !works {
            say(&format!("skipped: {why_not}"));
        }
        works
    }
}

/// The Thue-Morse word of length 2^`doublings`, as rules.
pub fn thue_morse(doublings: u32) -> String {
    let step = |i: u32| format!("B{} -> B{i} A{i}\nA{0} -> A{i} B{i}\n", i + 1);
    "B0 -> \"b\"\nA0 -> \"a\"\n".to_owned() + &(0..doublings).map(step).collect::<String>()
}
