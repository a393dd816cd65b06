"""The module against plain Python and against the tools, which must be on PATH."""

import importlib.util
import multiprocessing
import os
import pickle
import random
import re
import signal
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path

import slpkit

ROOT = Path(__file__).resolve().parents[2]
SAMPLE = sorted((ROOT / "sample").glob("*.fa"))
HAS_NUMPY = importlib.util.find_spec("numpy") or "SLPKIT_TEST_ALL" in os.environ


def shell(script):
    return subprocess.run(["bash", "-eo", "pipefail", "-c", script], check=True, stdout=subprocess.PIPE).stdout.decode()


def rows(script):
    return [line.split("\t") for line in shell(script).splitlines()]


def first_letters(text, key):
    return text[key][:20], text.count("GAATTC")["GAATTC"]


class Module(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, ROOT)
        os.chdir(folder.name)
        for name in ["sample", "sample-cohort"]:
            Path(name).symlink_to(ROOT / name)
        self.genomes = slpkit.from_fasta(SAMPLE)
        self.genomes.save("genomes.lz")

    def test_every_name_that_is_handed_out_is_a_key(self):
        Path("a.fa").write_text(">x one\nAA\n>x one\nCC\n>x~1\nGG\n>y\nTT\n")
        Path("b.fa").write_text(">y\nAC\n>\nAG\n")
        text = slpkit.from_fasta(["a.fa", "b.fa"])
        self.assertEqual(text.keys(), ["x~~1", "x~2", "x~1", "y@a", "y@b", ""])
        for key, record in text.items():
            self.assertEqual([text[name] for name in (key, record.name, record.long_name)], [record] * 3)
            self.assertEqual(text.get(key), record)
        self.assertEqual([text[hit.record][:] for hit in text.search("CC")], ["CC", "GG"])
        self.assertEqual((text.values(), text.get("z"), text.get("z", 1)), (list(text), None, 1))

    def test_calls_written_for_pysam(self):
        name, letters = "NC_002951.2", self.genomes["NC_002951.2"][:]
        self.assertEqual(self.genomes.get_reference_length(name), len(letters))
        self.assertEqual(self.genomes.fetch(name, start=5, end=9), letters[5:9])
        self.assertEqual(self.genomes.fetch(region=f"{name}:6-9"), letters[5:9])
        self.assertEqual(self.genomes.fetch(region=name, start=5), letters[5:])
        for region in [f"{name}:9-5", f"{name}:x", f"{name}:1:2"]:
            for kind in [ValueError, KeyError]:
                self.assertRaises(kind, self.genomes.fetch, region=region)

    def test_a_large_file_is_read_in_place_and_pickled_by_its_path(self):
        letters = "".join(random.Random(1).choices("ACGT", k=5_000_000))
        Path("large.fa").write_text(f">x\n{letters}\n")
        slpkit.from_fasta("large.fa").save("large.slp")
        large = slpkit.open("large.slp")
        self.assertLess(len(pickle.dumps(large)), 1000)
        self.assertEqual(pickle.loads(pickle.dumps(large["x"]))[-9:], letters[-9:])
        for method in ["fork", "spawn"]:
            jobs = [(large, "x"), (self.genomes, "NC_002951.2")]
            with multiprocessing.get_context(method).Pool(1) as pool:
                self.assertEqual(pool.starmap(first_letters, jobs), [first_letters(*job) for job in jobs])
        fresh = slpkit.open("large.slp")
        self.assertEqual(fresh["x"][:9], letters[:9])
        os.truncate("large.slp", 1000)
        self.assertRaisesRegex(ValueError, "truncated", lambda: fresh["x"][2_500_000:2_500_009])

    def test_edits_are_those_of_the_tool(self):
        pattern = "AGCATTAGTTGTATTTTAGGCAATT"
        hits = self.genomes.search(pattern, edits="20%", best=True, circular=True, letters=True)
        expected = rows(f"slp-grep --edits 5 --best --circular --letters {pattern} genomes.lz")
        self.assertEqual([list(map(str, hit)) for hit in hits], expected)
        self.assertEqual(self.genomes.count(pattern, edits=5, best=True), {pattern: 9})
        self.assertRaisesRegex(ValueError, "degenerate", self.genomes.count, "GANTC")

    def test_cohorts_graphs_and_folders_are_those_of_the_tools(self):
        reference, calls = ROOT / "sample-cohort/chr20.fa.gz", ROOT / "sample-cohort/calls.vcf.gz"
        slpkit.from_vcf(reference, calls, region="20:1-999", samples="HG00097", with_reference=True).save("a.lz")
        shell(f"vcf2slp -f '{reference}' -r 20:1-999 -s HG00097 --with-reference '{calls}' | slp2lz | cmp - a.lz")
        Path("g.gfa").write_text("S\t1\tAAC\nP\tp\t1+,1-\t*\n")
        self.assertEqual(slpkit.from_gfa("g.gfa")["p"][:], "AACGTT")
        self.assertEqual(slpkit.from_fasta("sample", include="J*", orient=True).samples, ["JH1", "JKD6008"])

    def test_every_kind_is_saved_as_the_tools_write_it_and_opens(self):
        sequences = ["".join(path.read_text().splitlines()[1:]) for path in SAMPLE]
        for suffix, tool in [("slp", "cat"), ("lcg", "slp2lcg"), ("lz", "slp2lz"), ("rlbwt", "slp2bwt")]:
            self.genomes.save(f"g.{suffix}")
            shell(f"export LC_ALL=C; fasta2slp sample/*.fa | {tool} | cmp - g.{suffix}")
            with slpkit.open(Path(f"g.{suffix}")) as genomes:
                self.assertEqual([str(record) for record in genomes], sequences)
                self.assertEqual((len(genomes), genomes.samples), (9, [path.stem for path in SAMPLE]))
            self.assertRaises(ValueError, genomes.measures)

    def test_slices_follow_the_rules_of_str(self):
        rng, letters = random.Random(1), "ACGTacgtNNnnGATTACAgattaca"
        Path("a.fa").write_bytes(b">x one\n%b\n>\xff\n" % letters.encode())
        Path("b.fa").write_text(">x two\nTT\n")
        genomes = slpkit.from_fasta(["a.fa", "b.fa"])
        shell(f"printf {letters} | txt2slp > plain.slp")
        plain, record = slpkit.open("plain.slp"), genomes["x@a"]
        for _ in range(2000):
            key = slice(*(rng.choice([None, rng.randint(-30, 30)]) for _ in "ab"), rng.choice([None, 1, 3, -1, -2]))
            self.assertEqual((record[key], plain[key]), (letters[key], letters[key].encode()))
        self.assertEqual((record[-1], plain[1], len(plain), plain.records), ("a", ord("C"), len(letters), ()))
        self.assertEqual((genomes.fetch("x one", 2, 6), genomes.fetch(region="x@a:3-6")), ("GTac", "GTac"))
        self.assertEqual((genomes.references, genomes.lengths), (["x@a", "\udcff", "x@b"], [len(letters), 0, 2]))
        self.assertEqual((genomes[-1], genomes["\udcff"][:]), (genomes["x two"], ""))
        self.assertEqual(("x" in genomes, "y" in genomes), (True, False))
        self.assertRaisesRegex(KeyError, "name@sample", genomes.__getitem__, "x")

    def test_search_and_measures_agree_with_the_tools(self):
        hits = [list(map(str, hit)) for hit in self.genomes.search("GAATTC", mismatches=1)]
        self.assertEqual(hits, rows("slp-grep -m 1 GAATTC genomes.lz"))
        self.assertEqual(self.genomes.count({"EcoRI": "GAATTC"}, 1), {"EcoRI": len(hits)})
        self.assertEqual(
            {hit.sample for hit in self.genomes.search(["GANTC"], degenerate=True, samples="COL")}, {"COL"}
        )
        facts = dict(rows("slp-stat --measures genomes.lz"))
        self.assertEqual(self.genomes.measures(), {key: float(facts[key]) for key in slpkit.Measures.__annotations__})

    def test_genes_products_and_alleles_are_those_of_the_tools(self):
        g = slpkit.from_fasta(SAMPLE)
        g.save("g.slp")
        gene = g.records[0][1000:2000]
        Path("gene.fa").write_text(f">gene\n{gene}\n")
        found = g.align({"gene": gene})
        ours = [[hit.record, str(hit.start), str(hit.matches), f"cs:Z:{hit.cs}"] for hit in found]
        self.assertEqual(ours, [[row[5], row[7], row[9], row[-3]] for row in rows("slp-align -f gene.fa g.slp")])
        self.assertEqual((list(g.align(Path("gene.fa"))), found.carriers()), (list(found), {"gene": len(SAMPLE)}))
        ours = [[str(len(one.carriers)), ",".join(one.changes) or ".", one.letters] for one in found.alleles()]
        self.assertEqual(ours, rows("slp-align -f gene.fa --alleles g.slp | tail -n +2 | cut -f 3,7,13"))

        reverse = gene[-20:][::-1].translate(str.maketrans("ACGT", "TGCA"))
        products = g.pcr({"p": (gene[:20], reverse)}, 1)
        theirs = rows(f"echo p,{gene[:20]},{reverse} | slp-pcr -m 1 -f - g.slp | cut -f 1-3")
        self.assertEqual([[one.record, str(one.start), str(one.end)] for one in products], theirs)
        self.assertEqual(products.alleles()[0].letters[:20], gene[:20])
        guide = gene[100 + gene[121:].index("GG") :][:20]
        self.assertEqual(g.alleles(guide, pam="NGG")[0].letters[21:], "GG")
        self.assertEqual(g.carriers(gene[:20], per="record", samples=[g.records[0].name]), {gene[:20]: 1})
        self.assertRaises(TypeError, g.search, "ACGT", circle=True)

    def test_reports_variants_and_types_are_those_of_the_tools(self):
        shell("mkdir scheme; slp2fasta genomes.lz NC_002951.2:544-1905 | sed '1s/.*/>dnaA_7/' > scheme/dnaA.tfa")
        Path("scheme/profiles.txt").write_text("ST\tdnaA\n3\t7\n")
        copies = self.genomes.align(Path("scheme/dnaA.tfa"), translate=True).report()
        report = rows("slp-align -f scheme/dnaA.tfa --translate --report genomes.lz | tail -n +2 | cut -f 1,9,10")
        self.assertEqual([[copy.sample, copy.state, ",".join(copy.changes) or "."] for copy in copies], report)
        types = [[row.sample, row.st or "-", row.alleles["dnaA"]] for row in self.genomes.types("scheme")]
        self.assertEqual(types, rows("slp-type --scheme scheme genomes.lz | tail -n +2"))
        self.assertEqual(types[0], ["COL", "3", "7"])
        calls = self.genomes.variants("sample/COL.fa")
        table = rows("slp2vcf -f COL --to table genomes.lz | tail -n +2 | cut -f 1,2,6")
        self.assertEqual([[row.sample, ",".join(row.substitutions) or ".", str(row.called)] for row in calls], table)
        pairs = rows("slp-dist --snps -f COL genomes.lz | tail -n +2")
        self.assertEqual([list(map(str, pair)) for pair in calls.distances()], pairs)
        calls.save("calls.vcf")
        self.assertEqual(Path("calls.vcf").read_text(), shell("slp2vcf -f COL genomes.lz"))

    def test_distances_are_those_of_the_tool(self):
        g = slpkit.from_fasta(SAMPLE)
        g.save("g.slp")
        found = g.distances(k=15)
        ours = [[pair.first, pair.second, str(pair.shared), str(pair.only_first)] for pair in found]
        self.assertEqual(ours, rows("slp-dist -k 15 g.slp | tail -n +2 | cut -f 1,2,4,5"))
        if HAS_NUMPY:
            matrix = found.to_numpy()
            self.assertEqual((matrix.shape, matrix[1, 0], matrix[2, 2]), ((9, 9), next(iter(found)).distance, 0))
        for query in [SAMPLE[0], slpkit.from_fasta(SAMPLE[0])]:
            self.assertEqual([pair[:3] for pair in g.distances(query, nearest=1)], [("COL", "COL", 0)])
        ours = [list(map(str, stretch)) for stretch in g.novel(SAMPLE[0], samples=["N315"])]
        self.assertEqual(ours, rows(f"slp-dist --novel --sample N315 --query {SAMPLE[0]} g.slp"))
        Path("twice.fa").write_text(">a\nACGT\n>b\nAC\n>c\nacgt\n")
        self.assertEqual([[one.name for one in group] for group in slpkit.from_fasta("twice.fa").duplicates()], [["a", "c"]])

    def test_joining_selecting_and_the_bwt_are_those_of_the_tools(self):
        joined = slpkit.join([slpkit.from_fasta(SAMPLE[:2]), slpkit.from_fasta(SAMPLE[1:3])], skip_known=True)
        joined.select(drop="COL").save("ours.lz")
        shell(f"fasta2slp {SAMPLE[1]} {SAMPLE[2]} | slp2lz | cmp - ours.lz")
        with slpkit.open("ours.lz") as g:
            self.assertTrue(g[0] == str(g[0]) != g[1] and g.is_open())
            self.assertEqual(g.filename, os.fsencode(Path("ours.lz").resolve()))
            if HAS_NUMPY:
                ours = [list(map(str, run[1:])) for run in zip(*g.bwt_runs(), strict=True)]
                self.assertEqual(ours, [row[1:] for row in rows("slp2bwt ours.lz | slp-export --to tsv")])
        self.assertFalse(g.is_open())

    def test_additions_take_turns_and_nothing_is_lost(self):
        slpkit.from_fasta(SAMPLE[0]).save("A.lz")
        stale = slpkit.open("A.lz")
        stale.save("A.lz")
        stale.save("A.lz")
        jobs = [threading.Thread(target=slpkit.add, args=["A.lz", slpkit.from_fasta(file)]) for file in SAMPLE[1:5]]
        jobs += [threading.Thread(target=shell, args=[f"fasta2slp {file} | slp-cat A.lz - -o A.lz"]) for file in SAMPLE[5:]]
        for step in [threading.Thread.start, threading.Thread.join]:
            list(map(step, jobs))
        for text in [stale, stale.select("COL"), slpkit.join([stale]), stale.parse()]:
            self.assertRaisesRegex(OSError, "something else has changed", text.save, "A.lz")
        self.assertEqual(sorted(slpkit.open("A.lz").samples), sorted(file.stem for file in SAMPLE))
        Path("COL.fa").write_text(">other\nACGT\n")
        with self.assertRaisesRegex(ValueError, "two different genomes are named 'COL'"):
            slpkit.add("A.lz", slpkit.from_fasta("COL.fa"), skip_known=True)
        before = Path("A.lz").read_bytes()
        with self.assertWarnsRegex(UserWarning, "A.lz.1"):
            slpkit.add("A.lz", slpkit.from_fasta("COL.fa"), replace=True)
        self.assertEqual((Path("A.lz.1").read_bytes(), slpkit.open("A.lz")[0]), (before, "ACGT"))

    def test_places_on_the_reference_are_those_of_the_tools(self):
        reference, calls = ROOT / "sample-cohort/chr20.fa.gz", ROOT / "sample-cohort/calls.vcf.gz"
        cohort = slpkit.from_vcf(reference, calls, missing="N", all_contigs=True)
        cohort.save("g.slp")
        ours = [[letters] for _, letters in cohort.fetch_on_reference("20:9001-9300")]
        self.assertEqual(ours, rows("slp2fasta -n 0 --on-reference g.slp 20:9001-9300 | grep -v '>'"))
        gene = ours[0][0]
        theirs = rows(f"slp-grep --on-reference -m 2 {gene[:30]} g.slp | cut -f 1-3,7")
        hits = cohort.search(gene[:30], 2, on_reference=True)
        self.assertEqual([[hit.record, str(hit.start), str(hit.end), hit.sample] for hit in hits], theirs)
        self.assertEqual({(one.record, one.start) for one in cohort.align(gene, best=True, on_reference=True).alleles()}, {("20", 9000)})

    def test_the_parse_is_that_of_the_tools(self):
        parse = self.genomes.parse()
        self.assertEqual([list(map(str, phrase)) for phrase in parse], rows("slp-export --to tsv genomes.lz"))
        parse.save("again.lz")
        self.assertEqual(Path("again.lz").read_bytes(), Path("genomes.lz").read_bytes())

    @unittest.skipUnless(HAS_NUMPY, "NumPy is not installed")
    def test_the_manual_runs(self):
        names = {}
        for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL):
            exec(block, names)  # noqa: S102
        self.assertEqual(list(zip(names["sources"], names["lengths"], strict=True)), list(self.genomes.parse()))

    def test_errors_become_exceptions(self):
        Path("cut.lz").write_bytes(Path("genomes.lz").read_bytes()[:500])
        for error, call in [
            (FileNotFoundError, lambda: slpkit.open("missing")),
            (FileNotFoundError, lambda: self.genomes.save("missing/g.slp")),
            (IsADirectoryError, lambda: slpkit.open(".")),
            (ValueError, lambda: slpkit.open("cut.lz")),
            (ValueError, lambda: slpkit.from_fasta("genomes.lz")),
            (ValueError, lambda: self.genomes.save("g.fa")),
            (ValueError, lambda: self.genomes.search("")),
            (ValueError, lambda: self.genomes.search("AC", -1)),
            (KeyError, lambda: self.genomes["nothing"]),
            (KeyError, lambda: self.genomes.search("AC", samples=["nothing"])),
            (IndexError, lambda: self.genomes[9]),
            (IndexError, lambda: self.genomes[0][10**9]),
            (TypeError, lambda: self.genomes.search([1])),
        ]:
            self.assertRaises(error, call)
        self.assertEqual(sorted(os.listdir()), ["cut.lz", "genomes.lz", "sample", "sample-cohort"])

    def test_an_enormous_text_is_read_lazily(self):
        shell("""printf 'A -> "ab"\\nS -> A^1000000000000000000\\n' | slp-import --from rules > ab.slp""")
        text = slpkit.open("ab.slp")
        self.assertEqual((text[-3:], next(text.search("ba")).start), (b"bab", 1))
        self.assertEqual(text.count("abab"), {"abab": 10**18 - 1})
        self.assertRaises(MemoryError, text.__getitem__, slice(None))

    def test_a_long_call_lets_threads_run_and_stops_on_ctrl_c(self):
        shell("""printf 'A -> "ab"\\nS -> A^1000000000000\\n' | slp-import --from rules | slp2bwt > endless.rlbwt""")
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, before)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        self.assertRaises(KeyboardInterrupt, slpkit.open, "endless.rlbwt")
        for _ in range(300):
            used = time.process_time()
            time.sleep(0.2)
            if time.process_time() - used < 0.002:
                return
        self.fail("the work goes on")
