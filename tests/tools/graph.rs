//! `gfa2slp`.

use rand::prelude::*;

use crate::shell::Shell;

#[test]
fn paths_are_their_segments_on_either_strand() {
    let shell = Shell::new();
    for seed in 0..20 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let segment = |_| {
            (0..*[1, 1, 5, 40, 5000].choose(rng).unwrap())
                .map(|_| *b"ACGTACGTacgtN".choose(rng).unwrap() as char)
                .collect()
        };
        let segments: Vec<String> = (0..9).map(segment).collect();
        let mut lines: Vec<String> =
            segments.iter().enumerate().map(|(number, letters)| format!("S\ts{number}\t{letters}\tLN:i:0")).collect();
        let mut expected = String::new();
        for path in 0..6 {
            let steps: Vec<(usize, bool)> =
                (0..rng.random_range(1..300)).map(|_| (rng.random_range(0..9), rng.random())).collect();
            let opposite = |letter: char| "TGCAN".chars().nth("ACGTN".find(letter).unwrap()).unwrap();
            let spell = |&(number, reverse): &(usize, bool)| {
                let letters = segments[number].to_uppercase();
                if reverse { letters.chars().rev().map(opposite).collect() } else { letters }
            };
            expected += &format!(">h#{path}#c\n{}\n", steps.iter().map(spell).collect::<String>());
            let listed: Vec<_> = steps
                .iter()
                .map(|(number, reverse)| format!("s{number}{}", if *reverse { '-' } else { '+' }))
                .collect();
            let walk: String = steps
                .iter()
                .map(|(number, reverse)| format!("{}s{number}", if *reverse { '<' } else { '>' }))
                .collect();
            let line = if rng.random() {
                format!("P\th#{path}#c\t{}\t*", listed.join(","))
            } else {
                format!("W\th\t{path}\tc\t*\t*\t{walk}")
            };
            // Segments may come after the paths that use them.
            lines.insert(lines.len() - seed as usize % 9, line);
        }
        shell.write("g.gfa", lines.join(if seed % 2 == 0 { "\n" } else { "\r\n\r\n" }) + "\n");
        assert!(shell.ok("gzip < g.gfa | gfa2slp | tee g.slp | slp2fasta -n 0") == expected, "seed {seed}");
        assert_eq!(shell.ok("slp2fasta --list-samples g.slp | xargs"), "h#0 h#1 h#2 h#3 h#4 h#5\n");
    }
}

#[test]
fn bad_graphs_are_refused_with_their_line() {
    let shell = Shell::new();
    for (graph, causes) in [
        ("S 1 AC\nS 2 CG\nL 1 + 2 + 1M\nP p 1+,2+ *\n", ["line 3", "overlap"]),
        ("S 1 AC\nS 2 CG\nP p 1+,2+ 1M\n", ["line 3", "overlap"]),
        ("S 1 AC\nP p 1+,2+ *\n", ["line 2", "'2'"]),
        ("S 1 * LN:i:5\nP p 1+ *\n", ["line 1", "sequence"]),
        ("S 1 AC\n", ["g.gfa", "no paths"]),
    ] {
        shell.write("g.gfa", graph.replace(' ', "\t"));
        causes.into_iter().for_each(|cause| shell.refuses("gfa2slp g.gfa", cause));
    }
}
