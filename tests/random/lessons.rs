use desim_viz::lessons::{Error, Lesson, Settings};
use serde_json::Value;

use crate::reference::{assert_all_close, figures};

pub fn try_lesson(name: &str, settings: &[(&str, &str)]) -> Result<Value, Error> {
    let settings = settings
        .iter()
        .fold(Settings::default(), |all, (name, value)| {
            all.with(name, value)
        });
    Lesson::named(name).unwrap().run(&settings)
}

pub fn lesson(name: &str, settings: &[(&str, &str)]) -> Value {
    try_lesson(name, settings).unwrap()
}

/// The numbers at `pointer` in each item of a list, where there is one.
pub fn each(list: &Value, pointer: &str) -> Vec<f64> {
    let items = list.as_array().unwrap().iter();
    items
        .filter_map(|item| item.pointer(pointer)?.as_f64())
        .collect()
}

#[test]
fn thinning_matches_simed() {
    let constant = lesson("thinning", &[]);
    assert_all_close(
        &each(&constant["accepted"], ""),
        &figures("thinning", "time"),
    );
    assert_all_close(
        &each(&constant["majorizer"], "/1")[..1],
        &figures("thinning", "majorizing_rate"),
    );
    let stepped = lesson("thinning", &[("majorizer", "steps(8: 13, 18: 20, 24: 11)")]);
    assert_all_close(
        &each(&stepped["accepted"], "")[..20],
        &figures("thinning_pwc", "time"),
    );
}

#[test]
fn acceptance_rejection_matches_simed() {
    let constant = lesson("accept-reject", &[("count", "20")]);
    assert_all_close(
        &each(&constant["accepted"], ""),
        &figures("accrej_default", "variate"),
    );
    let stepped = lesson(
        "accept-reject",
        &[("majorizer", "steps(0.3: 1, 0.83: 2, 1: 1.5)")],
    );
    assert_all_close(
        &each(&stepped["accepted"], ""),
        &figures("accrej", "variate"),
    );
}

#[test]
fn lehmer_matches_simed() {
    for (multiplier, full) in [("13", true), ("14", false)] {
        let result = lesson("lehmer", &[("multiplier", multiplier)]);
        assert_eq!(
            each(&result["states"], "/state"),
            figures(&format!("lehmer_{multiplier}_31_1"), "state")
        );
        assert_eq!(result["full_period"], full);
    }
}

#[test]
fn the_longest_period_is_that_of_the_best_multiplier() {
    use desim_core::random::Lehmer;

    for modulus in 3..=200 {
        let all = Vec::from_iter((1..modulus).filter_map(|a| Lehmer::new(a, modulus, 1).ok()));
        let best = all.iter().map(Lehmer::period).max();
        assert_eq!(Some(all[0].longest_period()), best, "{modulus}");
    }
    let randu = lesson(
        "lehmer",
        &[("multiplier", "65539"), ("modulus", "2147483648")],
    );
    assert_eq!([&randu["period"], &randu["longest_period"]], [1 << 29; 2]);
}

#[test]
fn the_qualitative_tree_has_the_orders_and_scores_that_are_worked_out_on_paper() {
    let result = lesson("qualitative", &[]);
    // Three arrivals and their departures have as many orders as three pairs of brackets.
    assert_eq!(result["threads"], 5);
    // After the first arrival, in [3, 8], the second is due in [6, 16] and the departure in [7, 14].
    let calendar = &result["nodes"][1]["calendar"];
    assert_eq!(each(calendar, "/time/0"), [6.0, 7.0]);
    assert_eq!(each(calendar, "/time/1"), [16.0, 14.0]);
    assert_eq!(each(calendar, "/scores/rank"), [2.0, 1.0]);
    assert_all_close(&each(calendar, "/scores/multiple"), &[5.0 / 4.5, 1.0]);
    assert_all_close(&each(calendar, "/scores/uniform"), &[0.45, 0.55]);
}

#[test]
fn the_dice_match_simed_and_the_exact_chances_are_the_known_ones() {
    let craps = &lesson("monte-carlo", &[])["outcomes"];
    assert_all_close(
        &each(craps, "/estimate")[1..],
        &figures("craps", "win_fraction"),
    );
    assert_all_close(&each(craps, "/exact")[1..], &[244.0 / 495.0]);
    let galileo = &lesson("monte-carlo", &[("game", "galileo")])["outcomes"];
    assert_all_close(&each(galileo, "/estimate"), &figures("galileo", "fraction"));
    assert_all_close(
        &each(galileo, "/exact")[6..8],
        &[25.0 / 216.0, 27.0 / 216.0],
    );
}

#[test]
fn inversion_uses_the_uniforms_it_is_given() {
    let result = lesson(
        "inversion",
        &[
            ("distribution", "uniform(10, 20)"),
            ("uniforms", "0.1, 0.5 0.9"),
        ],
    );
    assert_all_close(&each(&result["variates"], "/x"), &[11.0, 15.0, 19.0]);
    assert_all_close(&each(&result["variates"], "/mean"), &[11.0, 13.0, 15.0]);
}

#[test]
fn a_bad_setting_is_blamed_on_its_field() {
    for (name, field, value, message) in [
        ("queue", "service", "normal(1, 1)", "cannot be negative"),
        ("queue", "servers", "0", "from 1 to 24"),
        ("queue", "until", "1e9", "at most 10000 arrivals"),
        ("queue", "selection", "best", "not one of"),
        ("queue", "colour", "red", "no such setting"),
        (
            "inversion",
            "uniforms",
            "0.5 1",
            "`1` is not strictly between",
        ),
        ("lehmer", "seed", "31", "below the modulus"),
        ("accept-reject", "majorizer", "1.5", "does not majorize"),
        (
            "accept-reject",
            "majorizer",
            "steps(0.5: 2)",
            "must run from 0 to 1",
        ),
        ("accept-reject", "density", "x - 1", "not negative"),
        ("thinning", "majorizer", "1e5", "over 50000 trials"),
    ] {
        let error = try_lesson(name, &[(field, value)]).unwrap_err();
        assert!(
            error.field == field && error.message.contains(message),
            "{name}: {error}"
        );
    }
}
