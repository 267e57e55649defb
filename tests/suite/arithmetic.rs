//! Arithmetic means what it means on paper, wherever it is written.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::{Folder, run};

const PREAMBLE: &str = "let a = 2; let b = 3; let v = [10, 20, 30]; fn f(n) { #{y: [n, 1]} }";

/// Each expression, and the text of its value.
const CASES: &[(&str, &str)] = &[
    ("1/4", "0.25"),
    ("type_of(4/2)", "i64"),
    ("{ let q = 1; q /= 4; q }", "0.25"),
    ("{ let q = [3]; q[0] ^= 2; q[0] **= -1; 9 * q[0] }", "1"),
    ("2^3 + 2**3", "16"),
    ("2^3^2", "512"),
    ("2 * 3^2", "18"),
    ("-2^2", "-4"),
    ("-2**2", "-4"),
    ("- 2.0 ^ 2", "-4"),
    ("(-2)^2", "4"),
    ("-(-2)^2", "-4"),
    ("-b^2", "-9"),
    ("2^-1", "0.5"),
    ("-2^-2", "-0.25"),
    ("2^-a^2", "0.0625"),
    ("2^-a * 8", "2"),
    ("a - -b^2", "11"),
    ("a--b^2", "11"),
    ("1/-a^2", "-0.25"),
    ("-f(b).y[0]^2", "-9"),
    ("-v[-a^2 + 4]^2", "-100"),
    ("-b /* note */ ^ 2", "-9"),
    ("-a^if b > 0 { 2 } else { 4 }", "-4"),
    ("-4.sqrt()", "-2"),
    ("-.5^2", "-0.25"),
    ("-a^2.", "-4"),
    ("[1, 2].map(|n| -n^2)", "[-1, -4]"),
    ("\"-2^2 .5\"", "-2^2 .5"),
    ("a<-1", "false"),
    ("[7 % 3, -7 % 3, 7 % -3, -0.5 % 2]", "[1, 2, -2, 1.5]"),
    ("[floor_div(7, 2), floor_div(-7, 2), floor_div(7.5, 0.5)]", "[3, -4, 15]"),
    ("10^20", "1e20"),
    ("2^62", "4611686018427387904"),
    ("2^62 * 4", "1.8446744073709552e19"),
    ("9223372036854775807 + 1", "9.223372036854776e18"),
    ("(-9223372036854775807 - 1) / -1", "9.223372036854776e18"),
    ("[1e-20 > 0.0, 1e-20 == 0.0, 1e-20 != 0, 0 < 1e-20]", "[true, false, true, true]"),
    ("[0.1 + 0.2 == 0.3, 1 == 1.0, [1] == [1.0], 2.0 in [1, 2]]", "[false, true, true, true]"),
    ("9007199254740993 > 9007199254740992.0", "true"),
    ("[log(1), log(exp(2.0)), log10(100)]", "[0, 2, 2]"),
    ("[sin(0), sqrt(4), abs(-3), sign(-0.1), min(1, 0.5), max(1, 0.5)]", "[0, 2, 3, -1, 0.5, 1]"),
    ("[.5, 5., 1.e3, 1.E-2, 1_000.5, 5.*2]", "[0.5, 5, 1000, 0.01, 1000.5, 10]"),
    ("[v[2.0], v[0.5 * a], v[floor(1.7)], [v][a - 2.0][1.]]", "[30, 20, 20, 20]"),
    ("{ let w = [1, 2]; w[a / 2.0] += 5; w }", "[1, 7]"),
    ("{ let s = 0; for i in 1.0..sqrt(16) { s += i } s }", "6"),
    ("{ let s = 0; for i in 0..=ceil(2.5) { s += i } s }", "6"),
    ("{ let s = 0; for i in range(0, 1, 0.25) { s += i } s }", "1.5"),
    ("{ let w = []; w.pad(2.0, 7); w.insert(1.0, 0); w }", "[7, 0, 7]"),
    ("{ let w = [3/2, 2/2, 1/2]; w.sort(); w }", "[0.5, 1, 1.5]"),
    ("{ let w = [0.3, 0.1, 0.2]; w.sort(|p, q| p - q); w }", "[0.1, 0.2, 0.3]"),
    ("[[0.3, 1, 0.2].order(|p, q| p > q), [2, 0.5].order()]", "[[1, 0.3, 0.2], [0.5, 2]]"),
    ("{ let w = [1, 1.1, 2]; w.dedup(|p, q| q - p < 0.5); w }", "[1, 2]"),
    (
        "[sqrt(4), 3, -1, 1e3, 2.5, 7, \"a\"].map(|n| switch n { 2 => 1, 3.0 | -1 => 2, 1000 if a == 2 => 3, \"a\" => 4, 5..9 => 5, _ => 0 })",
        "[1, 2, 2, 3, 0, 5, 4]",
    ),
    ("switch -b^2 { -9 => { 1 } 9 => 2 }", "1"),
    (
        "[range(0, 1, 0.1).len(), range(0, 0.9, 0.3).len(), range(5, 0, -2), range(1, 0, 1)]",
        "[10, 3, [5, 3, 1], []]",
    ),
    (
        "[0, -0.0, 2, 1e18].map(|n| switch n { -0 => 1, +(2.) => 2, 1000000000000000000 => 3 })",
        "[1, 1, 2, 3]",
    ),
    ("switch [2.0, #{k: 1}] { [2, #{k: 1.0}] => 1, _ => 0 }", "1"),
    ("switch 9007199254740993 { 9007199254740992 => 1, _ => 0 }", "0"),
    (
        "switch 2 { 1 => if a > 0 { 5 } else { 6 } .0 => { 7 } 2.0 if a == 2.0 => type_of(8.0) }",
        "f64",
    ),
    ("switch switch a { 2.0 => 3.0 } { 3 => 1, _ => 0 }", "1"),
    ("[5 - 2**2 << 1, -2**2 << 1, -7 >> 1]", "[-11, -16, -4]"),
    (
        "[round(-2.5, 0), round(2.675, 2), round(0.005, 2), round(-0.0004, 2), round(9.995, 2)]",
        "[-3, 2.68, 0.01, 0, 10]",
    ),
    (
        "[round(9007199254740993, 1), significant(25, 1), significant(-0.125, 2)]",
        "[9007199254740993, 30, -0.13]",
    ),
    ("to_degrees(0)", "0"),
    ("[1e-20, #{big: 1.5e20}]", "[1e-20, #{big: 1.5e20}]"),
    ("\"e = \" + 1e-9 + \", \" + [2e-9]", "e = 1e-9, [2e-9]"),
    ("1e-9 + \" m\"", "1e-9 m"),
    ("[1] + [2]", "[1, 2]"),
    ("[1].map(|n| round(n * pi))", "[3]"),
    ("{ let pi = 3; [1].map(|n| n * pi) }", "[3]"),
    ("{ let default = 1; let new = #{case: 2}; default + new.case }", "3"),
];

fn assert_cases(lines: &[&str]) {
    assert_eq!(lines.len(), CASES.len());
    for ((code, expected), printed) in CASES.iter().zip(lines) {
        assert_eq!(printed, expected, "{code}");
    }
}

fn script(statement: impl Fn(&str) -> String) -> String {
    CASES.iter().fold(format!("{PREAMBLE}\n"), |script, case| script + statement(case.0).as_str())
}

#[test]
fn the_rules_hold_in_scripts_strings_modules_and_the_repl() {
    let plain = script(|code| format!("print({code});\n"));
    assert_cases(&run(&plain).lines());
    assert_cases(&run(&script(|code| format!("print(`${{`${{{code}}}`}}`);\n"))).lines());
    assert_cases(&Folder::new().write("rules.rhai", &plain).run("import \"rules\";").lines());
    assert_cases(&Folder::new().pipe(&[], &plain).lines());
}

#[test]
fn what_has_no_value_is_an_error() {
    for (code, message) in [
        ("1/0", "1 is divided by zero"),
        ("1.5 % 0.0", "1.5 is divided by zero"),
        ("0^-1", "division by zero"),
        ("(-8)^(1/3)", "has no real value"),
        ("sqrt(-1)", "sqrt(-1) has no real value"),
        ("log(0)", "log(0) has no finite value"),
        ("acosh(0.5)", "acosh(0.5) has no real value"),
        ("switch x { 1 => 2, _ => 3 }", "decides once"),
        ("sweep(#{ n: [1] }, |run| #{ n: 10 })", "would replace the parameter"),
        ("let i = 3; --i; print(i)", "there is no `--` operator"),
        ("let i = [3]; while i[0] > 0 { --i[0] }", "there is no `--` operator"),
        ("let i = 3; while --i > 0 {}", "there is no `--` operator"),
        ("1e999", "too large"),
        ("parse_float(\"nan\")", "not a finite number"),
        ("to_degrees(1e308)", "has no finite value"),
        ("log(8, 0)", "has no real value"),
        ("[1, 2].sort(|p, q| p / 0)", "is divided by zero"),
        ("sweep(#{ n: [1, 2] }, |run| exit(run.n + 2))", "exit(3)"),
        ("1e308 * 10", "has no finite value"),
        ("[1, 2][1/2]", "expected a whole number, found 0.5"),
        ("for i in 0..5/2 {}", "a range needs a whole number at each end"),
        ("1 < \"2\"", "does not apply to a number and a string"),
    ] {
        run(code).fails_with(message);
    }
}

#[test]
fn two_signs_before_a_variable_bring_a_warning() {
    assert_eq!(run("let i = 3; print(--i)").says("two minus signs").lines(), ["3"]);
    assert_eq!(run("let i = 3; print([1--i, - -i, --2])").succeeds().stderr, "");
}

#[test]
fn no_method_changes_a_constant() {
    for call in [
        "A.sort()",
        "A.sort(|p, q| p - q)",
        "A.sort_desc()",
        "A.dedup(|p, q| true)",
        "A.append([1])",
        "A.pad(5, 0)",
        "M.a.append([1])",
        "M.a.sort()",
        "S.pad(5, 'x')",
        "S.pad(5, \"x\")",
        "S.append(\"x\")",
    ] {
        let constants = "const A = [3, 1.5, 2]; const M = #{a: [2, 0.5]}; const S = \"s\";";
        run(&format!("{constants} {call}")).fails_with("would change a constant");
    }
    let copies =
        "const A = [3, 1.5]; fn f(a) { a.sort(); a += [0]; a } print([f(A), A.order(), A])";
    assert_eq!(run(copies).lines(), ["[[1.5, 3, 0], [1.5, 3], [3, 1.5]]"]);
}

/// A formula with only the brackets that paper needs, and its value by Rust's arithmetic.
#[derive(Clone, Debug)]
struct Formula {
    text: String,
    value: f64,
    /// How tightly its last operation binds: sum, product, negation, power, atom.
    binding: u8,
}

impl Formula {
    fn operand(&self, binding: u8) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text.clone() }
    }
}

fn combine(left: &Formula, symbol: &str, right: &Formula, space: &str) -> Formula {
    let (a, b) = (left.value, right.value);
    let (value, binding, operands) = match symbol {
        "+" => (a + b, 0, [0, 1]),
        "-" => (a - b, 0, [0, 1]),
        "*" => (a * b, 1, [1, 2]),
        "/" => (a / b, 1, [1, 2]),
        _ => (a.powf(b), 3, [4, 2]),
    };
    let text = [&left.operand(operands[0]), symbol, &right.operand(operands[1])].join(space);
    // Integers below 2^53 are exact either way; anything else spoils the formula.
    let is_sound = value.abs() < 1e15 && !a.is_nan() && !b.is_nan();
    Formula { text, value: if is_sound { value } else { f64::NAN }, binding }
}

fn formulas() -> impl Strategy<Value = Formula> {
    let atoms = [
        ("2", 2.0),
        ("3", 3.0),
        ("1", 1.0),
        (".5", 0.5),
        ("4.", 4.0),
        ("2.e-1", 0.2),
        ("a", 2.0),
        ("v[a - 2.0]", 10.0),
        ("f(b).y[0]", 3.0),
        ("abs(-2^2)", 4.0),
    ];
    let atom = prop::sample::select(atoms.to_vec());
    let atom = atom.prop_map(|(text, value)| Formula { text: text.into(), value, binding: 4 });
    atom.prop_recursive(5, 24, 2, |inner| {
        let symbol = prop::sample::select(vec!["+", "-", "*", "/", "^", "**"]);
        let space = prop::sample::select(vec!["", " "]);
        prop_oneof![
            2 => (inner.clone(), symbol, inner.clone(), space)
                .prop_map(|(left, symbol, right, space)| combine(&left, symbol, &right, space)),
            1 => inner.prop_map(|operand| Formula {
                text: format!("-{}", operand.operand(2)),
                value: -operand.value,
                binding: 2,
            }),
        ]
    })
}

#[test]
fn random_formulas_have_their_value_on_paper() {
    let (mut runner, strategy) = (TestRunner::deterministic(), formulas());
    let formulas = (0..3000).map(|_| strategy.new_tree(&mut runner).unwrap().current());
    let formulas: Vec<_> = formulas.filter(|formula| !formula.value.is_nan()).collect();
    assert!(formulas.len() > 2000);
    let prints: String =
        formulas.iter().map(|formula| format!("print({});\n", formula.text)).collect();
    let values = run(&format!("{PREAMBLE}\n{prints}")).numbers();
    assert_eq!(values.len(), formulas.len());
    for (formula, value) in formulas.iter().zip(values) {
        assert_eq!(value, formula.value, "{}", formula.text);
    }
}
