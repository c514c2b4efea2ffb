use anyhow::Result;

use crate::{Expression, Input, MAX_DEPTH, Program, Scope};

fn compile(definitions: &[(&str, &str)], outputs: &[&str]) -> Result<Program> {
    let mut scope = Scope::default();
    for (name, text) in definitions {
        scope.define(name, Expression::parse(text, name)?);
    }
    let outputs = outputs.iter().map(|text| Expression::parse(text, "test")).collect::<Result<Vec<_>>>()?;
    scope.compile(&["x", "t"], &outputs)
}

fn value(text: &str, x: f64) -> f64 {
    compile(&[], &[text]).unwrap().at::<1>(&[x, 0.0])[0]
}

fn message(definitions: &[(&str, &str)], text: &str) -> String {
    compile(definitions, &[text]).unwrap_err().to_string()
}

#[test]
fn precedence_is_that_of_mathematics() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-x", 0.125),
        ("2**x * -x", -24.0),
        ("10 - x - 2", 5.0),
        ("36 / x / 2", 6.0),
        ("1 + x > 2*x - 3", 1.0),
        ("4 < x < 5", 0.0),
        ("4 > x >= 3", 1.0),
        ("(x == 3) + 2*(x != 3) + 4*(x <= 3)", 5.0),
        ("if(x > 3, sqrt(-x), 7)", 7.0),
        ("MAX(1, x, 2) + min(x, −1.5D0, .5e+1)", 1.5),
        ("1.5-300", -298.5),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text, 3.0), expected, "{text}");
    }
    assert!(value("max(sqrt(-x), 0)", 3.0).is_nan() && value("min(0, sqrt(-x))", 3.0).is_nan());
}

#[test]
fn functions_agree_with_the_standard_library() {
    let x = 0.7_f64;
    let names = "sqrt exp log sin cos tan asin acos atan sinh cosh tanh abs floor erf".split(' ');
    let circular = [x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan()];
    let others = [x.sinh(), x.cosh(), x.tanh(), x, 0.0, 0.677_801_193_837_418_5];
    for (name, expected) in names.zip([&[x.sqrt(), x.exp(), x.ln()][..], &circular, &others].concat()) {
        assert!((value(&format!("{name}(x)"), x) - expected).abs() < 1e-15, "{name}");
    }
    assert!((value("atan2(x, -x) / pi", x) - 0.75).abs() < 1e-15);
}

#[test]
fn exp_is_accurate_over_its_whole_range() {
    let program = compile(&[], &["exp(x)"]).unwrap();
    for x in (-80_000..80_000).map(|k| f64::from(k) * 0.009_87).chain([f64::INFINITY, f64::NEG_INFINITY]) {
        let [ours] = program.at(&[x, 0.0]);
        assert!(ours.to_bits().abs_diff(x.exp().to_bits()) <= 1, "exp({x})");
    }
    assert!(value("exp(x)", f64::NAN).is_nan());
}

#[test]
fn simple_powers_are_multiplied_out() {
    for exponent in (-32..=32).map(|halves| f64::from(halves) / 2.0).chain([0.3, 17.0]) {
        assert!((value(&format!("x^{exponent}"), 1.3) / 1.3_f64.powf(exponent) - 1.0).abs() < 2e-15);
    }
    let isentropic = compile(&[("gamma", "1.4")], &["x^(1/(gamma - 1))"]).unwrap();
    assert_eq!(isentropic, compile(&[], &["sqrt(x) * (x*x)"]).unwrap());
}

#[test]
fn constants_fold_and_dead_branches_go() {
    let program = compile(&[("b", "2*a"), ("a", "3")], &["b^2", "if(a < b, x, t)"]).unwrap();
    assert_eq!((program.constant(0), program.constant(1)), (Some(36.0), None));
    assert!(program.uses("x") && !program.uses("t"));
}

#[test]
fn inputs_never_change_a_definition() {
    assert_eq!(compile(&[("t", "5"), ("a", "t")], &["a", "t"]).unwrap().at(&[0.0, 1.0]), [5.0, 1.0]);
}

#[test]
fn mistakes_are_placed_and_cured() {
    let swirl = [("swirl", "x")];
    assert_eq!(
        message(&swirl, "2 * swril"),
        "test, column 5: unknown name `swril` (variables here: x t); did you mean `swirl`?"
    );
    assert!(message(&[("a", "1 + b"), ("b", "2*a")], "a").starts_with("b, column 3"));
    let cases = [
        ("sqr(x)", "did you mean `sqrt`"),
        ("2x", "column 2: expected an operator, found `x`; a product needs `*`"),
        ("1,5", "decimals take a point"),
        ("(1 + x", "`)`"),
        ("", "ends"),
        ("atan2(x)", "two arguments"),
        ("1e999", "finite"),
        ("sin", "is a function"),
    ];
    for (text, expected) in cases {
        assert!(message(&[], text).contains(expected), "{text}: {}", message(&[], text));
    }
}

#[test]
fn nesting_and_expansion_are_bounded() {
    assert_eq!(value(&format!("{}x{}", "(".repeat(MAX_DEPTH), ")".repeat(MAX_DEPTH)), 2.0), 2.0);
    for opening in ["(", "-", "x^", "sin("] {
        assert!(message(&[], &opening.repeat(100_000)).contains("nested"));
    }
    assert!(message(&[], &"x+".repeat(100_000)).contains("limit"));

    let doubling = |depth: usize| {
        let links: Vec<_> = (0..depth).map(|k| (format!("a{}", k + 1), format!("a{k} + a{k}"))).collect();
        let links = links.iter().map(|(name, text)| (name.as_str(), text.as_str()));
        compile(&links.chain([("a0", "x")]).collect::<Vec<_>>(), &[&format!("a{depth}")])
    };
    assert_eq!(doubling(100).unwrap().at(&[1.0, 0.0]), [2f64.powi(100)]);
    assert!(doubling(5000).unwrap_err().to_string().contains("nested"));
}

#[test]
fn fuzz_batches_agree_with_single_points() {
    let seeds = ["if(x < t, -x^2.5, min(a, t)) / (1 + exp(-t*a))", "atan2(a, 1.5e-3) - erf(t)^-2 * (x != a)"];
    let xs: Vec<f64> = (0..131).map(|k| f64::from(k) / 50.0 - 1.0).collect();
    text::fuzz(&seeds.map(str::as_bytes), |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let Ok(program) = compile(&[("a", "x*t + 1")], &[&text, "a"]) else { return };
        let mut results = [[0.0; 131]; 2];
        program.evaluate(&[Input::Each(&xs), Input::Same(0.3)], &mut results, &mut program.scratch());
        for (k, &x) in xs.iter().enumerate() {
            let [single, a] = program.at(&[x, 0.3]);
            assert!(single == results[0][k] || single.is_nan() && results[0][k].is_nan(), "{text}");
            assert_eq!([a, results[1][k]], [x * 0.3 + 1.0; 2], "{text}");
        }
    });
}
