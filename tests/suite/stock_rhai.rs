//! Generated programs mean the same to Seam and to stock Rhai, where they keep clear of the
//! differences in `docs/arithmetic.md`. Set `PROPTEST_CASES` for a longer search.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rhai::{Engine, EvalAltResult, OptimizationLevel};

use crate::support::Folder;

/// To Seam a module; to Rhai part of the script, as the measure of what a module should do.
const MODULE: &str = "fn each(items, f) { items.map(f) } fn fold(items, f) { items.reduce(f, 1) } \
    fn update(items, f) { items.for_each(f); items } fn on(item, f, n) { item.call(f, n); item } \
    fn method(object, n) { object.f(n); object.v } fn apply(f, n) { f.call(n) } fn back(f) { f }";

const PRELUDE: &str = "fn twice(n) { 2 * n } fn next() { this + 1 } fn bump() { this += 1 } \
    fn grow(n) { this += n } fn grow_v(n) { this.v += n } fn mix(p, q) { 3 * p - q } \
    fn mix_by(k, p, q) { k * p - q } fn gather(sum) { 2 * sum - this } \
    fn both() { this - 1 } fn both(n) { n + 1 } const C = [3, 1, 2]; const S = \"s\";";

/// Each rule's letter, and its alternatives between `¦`. `$N` stands for a use of rule `N`,
/// and the first alternative of a rule ends the recursion soonest.
const GRAMMAR: [(char, &str); 8] = [
    ('K', "2¦0¦1¦3¦7¦0x1E¦0b11¦0o7¦1_0¦0xe"),
    (
        'P',
        "$K¦$K¦a¦b¦($N)¦v[$K % 3]¦v[-1]¦o.k¦o?.k¦twice($N)¦abs($N)¦($A).len()¦(a).next()¦(o.z ?? $P)",
    ),
    (
        'N',
        "$P¦$N + $N¦$N - $N¦$N-$P¦$P * $P¦-$P¦+$P¦$N - -$P¦$P - $P ** $K¦$P - $P**2 << 1¦$P - 2 ** $K >> 1¦\
         -$P >> 1¦$P << 1 ** 2¦$P - 1 << 2¦(abs($N) % 5)¦($P & $P)¦($P | $P)¦min($N, $N)¦sign($N)¦$P /* - */ - $P¦\
         (if $B { $N } else { $N })¦(switch $N { $L => $N, $L | $L => { $N } $L if $B => $N, _ => $N })¦\
         (switch $N { $L => if $B { 1 } else { 2 } -3..2 => $N, 2..=9 if $B => 5, _ => 6 })¦\
         (switch [$P, 1] { [$K, 1] => 1, [2, 1] => 2, _ => 3 })¦(switch switch $P { $L => 1, _ => 2 } { 1 => $N, _ => 4 })¦\
         (|n| n - $P).call($N)¦parse_int(`${$N}`)¦m::apply($F, $N)¦m::fold($A, $G)¦m::on($N, grow, $N)¦\
         m::method(#{v: $N, f: grow_v}, $N)¦m::back(twice).call($N)¦($A).reduce($G, 1)",
    ),
    ('L', "$K¦-$K¦+$K¦($K)¦(-$K)¦- $K"),
    ('B', "true¦$P < $P¦$P >= $P¦$P == $P¦$P != -$P¦!($B)¦$B && $B¦$B || $B¦$P in $A¦$P !in 0..3"),
    (
        'A',
        "v¦C¦[$N, $N]¦[$N, $N, $N, $N]¦($A).map($F)¦m::each($A, $F)¦m::each($A, next)¦m::each($A, both)¦\
         m::each($A, || this * 2)¦m::update($A, bump)¦($A).filter(|n| n > $K)¦($A).extract(1..3)",
    ),
    ('F', "twice¦both¦Fn(\"twice\")¦Fn(\"abs\")¦mix.curry($K)¦|n| n - $K¦|n| n * k"),
    ('G', "mix¦gather¦mix_by.curry($K)¦|p, q| 2 * p - q¦|p, q| k * p - q"),
];

const STATEMENTS: &str = "a = $N;¦b -= $N;¦a *= $P;¦v[$K % 3] += $N;¦o.k = $N;¦v.push($N);¦v.append($A);¦v += $A;¦\
    v.sort();¦v.sort(|p, q| q - p);¦v.dedup(|p, q| p == q); v.pad(3, $P);¦if $B { a += $N }¦\
    for (n, i) in $A { b += n * i }¦for i in 0..$K { if i == 2 { continue } a -= i }¦\
    try { C.append([1]) } catch { a += 1 }¦try { C.sort(|p, q| p - q) } catch { a += 1 }¦\
    try { C.pad(5, 0) } catch { b += 1 }¦try { S.pad(2, 'x') } catch { b += 1 }¦let n = $N; try { throw n } catch (e) { a = e }¦\
    switch $N { $L => a += 1, $L => { b += 1 } _ => () }";

fn expand(rule: &str, depth: usize, choices: &mut impl Iterator<Item = u32>) -> String {
    let alternatives: Vec<&str> = rule.split('¦').collect();
    let choice = choices.next().filter(|_| depth > 0).unwrap_or(0) as usize;
    let mut rest = alternatives[choice % alternatives.len()].chars().peekable();
    let mut text = String::new();
    while let Some(letter) = rest.next() {
        match GRAMMAR.iter().find(|rule| letter == '$' && rest.peek() == Some(&rule.0)) {
            Some((name, rule)) => {
                rest.next();
                text +=
                    &expand(rule, depth.saturating_sub(1).max(usize::from(*name == 'K')), choices);
            }
            None => text.push(letter),
        }
    }
    text
}

/// One line, whose value is the text of all its variables.
fn program(choices: Vec<u32>) -> String {
    let choices = &mut choices.into_iter();
    let statements = [(); 3].map(|()| expand(STATEMENTS, 4, choices)).join(" ");
    // Rhai cannot read a sign that touches the prefix of a radix.
    let statements = statements.replace("-0", "- 0");
    let variables = "let a = 2; let b = -3; let k = 5; let v = [4, -1, 6]; let o = #{k: 1};";
    format!("{{ {variables} {statements} `${{[a, b, v, o.k, C]}}${{S}}` }}")
}

#[test]
fn generated_programs_give_what_stock_rhai_gives() {
    let mut stock = Engine::new();
    stock.set_optimization_level(OptimizationLevel::None).set_max_expr_depths(0, 0);
    let (mut runner, choices) =
        (TestRunner::deterministic(), prop::collection::vec(any::<u32>(), 200));
    let count = ProptestConfig::default().cases.max(1000) as usize;
    let mut cases = Vec::new();
    for _ in 0..count {
        let code = program(choices.new_tree(&mut runner).unwrap().current());
        match stock.eval::<String>(&format!("{MODULE} {PRELUDE} {}", code.replace("m::", ""))) {
            Ok(value) => cases.push((code, value)),
            // Seam goes on where integers overflow, and takes negative powers.
            Err(failure)
                if matches!(failure.unwrap_inner(), EvalAltResult::ErrorArithmetic(..)) => {}
            Err(failure) => {
                assert!(!matches!(*failure, EvalAltResult::ErrorParsing(..)), "{failure}: {code}");
                cases.push((code, "fails".to_owned()));
            }
        }
    }
    assert!(cases.iter().filter(|case| case.1 != "fails").count() > count * 3 / 4);
    let lines = cases
        .iter()
        .map(|case| format!("try {{ print({}) }} catch {{ print(`fails`) }}\n", case.0));
    let script = format!("import \"m\" as m; {PRELUDE}\n{}", lines.collect::<String>());
    let outcome = Folder::new().write("m.rhai", MODULE).run(&script);
    assert_eq!(outcome.lines().len(), cases.len());
    let pairs = cases.iter().zip(outcome.lines());
    let differences: Vec<_> = pairs.filter(|(case, found)| case.1 != *found).take(5).collect();
    assert!(differences.is_empty(), "{differences:#?}");
}
