//! Units, dates and calendars in model files.

use desim_core::prelude::*;
use desim_net::{Entry, Exit, ModelFile, Network, Plan, Processing, Run, Timetable};

use crate::{plan, run};

const NIGHT: &str = "time_unit='h'\nrun.start=2024-03-12T22:00:00";

cases! {
    times_have_units: "time_unit='minutes'\nparameters.p='90 s'", "e=E{times=['30 s','1 h 30 s'],next='a'}
        a=P{duration='p + 00:00:30',next='x'}" => "x.time_in_system" = 2, "x.in" = 2;
    // Six times a sixth is below 1 as floats add up, and the seventh would start before the shift ends.
    six_times_ten_minutes_meet_the_end_of_a_shift: "time_unit='h'", "e=E{times=[0],quantity=9,next='a'}
        a=P{shifts.steps=[[0,1],[1,0]],duration='10 min',next='x'}" => "a.out" = 6;
    a_difference_of_times_compares_as_in_whole_minutes: "time_unit='h'\nobject_types.A.attributes.t='now'",
        "e=E{interarrival='7 min',max_arrivals=500,object_type='A',next='a'}
        a=P{duration='10 min',next='d'}
        d=D{branches=[{condition='now - t == 10 min and t % 7 min == 0',next='x'},{next='y'}]}
        y={type='exit'}" => "x.in" = 500;
    a_parameter_hides_a_unit: "parameters.h=3", "e=E{first='2 h',interarrival=500,next='a'}
        a=P{duration='now',next='x'}" => "x.time_in_system" = 6;
    a_label_is_no_unit: "time_unit='ticks'", "e=E{times=[0],next='a'}
        a=P{duration=2,next='x'}" => "x.time_in_system" = 2;
    chances_in_per_cent: "", "e=E{times=[0,1],next='d'}
        d=D{branches=[{probability='0%',next='y'},{probability='100 %',next='x'}]}
        y={type='exit'}" => "x.in" = 2;
    // From Tuesday 22:00, one comes at 08:00 on each day from Wednesday to Saturday.
    the_clock_and_the_day_of_the_week: "time_unit='h'\nrun.start=2024-03-12T22:00:00",
        "e=E{first=08:00:00,interarrival='1 d',next='d'}
        d=D{branches=[{condition='time_of_day == 08:00 and weekday < 5',next='x'},{next='y'}]}
        y={type='exit'}" => "x.in" = 3, "y.in" = 1;
    clock_steps_come_round_from_the_start: "time_unit='h'\nrun.start=2024-03-12T12:00:00",
        "e=E{times=[0,'18:00',2024-03-13T07:00:00],next='a'}
        a=P{shifts={steps=[['08:00',2],['17:00',0]],every='1 d'},duration=1,next='x'}" => "a.waiting_time" = 5;
    // Wednesday is a holiday, apart from the end of Tuesday's night, which the date covers too.
    a_holiday_stops_a_night_shift_at_midnight: "time_unit='h'\nrun.start=2024-03-12T22:00:00",
        "e=E{times=[1,3],next='a'}
        a=P{shifts={calendar=[['Mon-Fri 22:00-06:00',1]],except=[['2024-03-13',0]]},duration=1,next='x'}"
        => "a.waiting_time.min" = 0, "a.waiting_time.max" = 23;
}

fn mistake(tables: &str, nodes: &str) -> String {
    let error = plan(tables, nodes).unwrap_err();
    format!("{}: {}", error.path, error.message)
}

/// A ward with a rota, preemption, blocking, failures and a warm-up.
fn ward(unit: &str, nurses: &str, rate: &str) -> Plan {
    let tables = format!(
        "time_unit='{unit}'
        run={{start=2024-03-12T22:00:00,until='3 week',warmup='Thu 08:00',replications=2}}
        object_types.P.attributes.urgent='binomial(1, 20%)'
        resources.nurses={{shifts={nurses},selection='least_used',failures={{uptime='30 h',repair='40 min'}}}}"
    );
    let nodes = format!(
        "e=E{{rate={rate},object_type='P',next='a'}}
        booked=E{{first='08:00',interarrival='50 min',object_type='P',next='a'}}
        a=P{{resources.nurses=1,priority='-urgent',preempt=true,patience='2 h',duration='discrete([10 min, 20 min, 35 min], [1, 2, 1])',next='b'}}
        b=P{{servers=1,queue_capacity=1,duration='10 min',next='x'}}"
    );
    plan(&tables, &nodes).unwrap()
}

const ROTA: &str = "{calendar=[['Mon-Fri 08:00-17:00',2],['22:00-06:00',1]],except=[['Mon-Fri 12:00-12:20',1],['2024-03-20',0]]}";
const RATES: &str = "{calendar=[['08:00-20:00','2 / h'],['20:00-08:00','12 / d']]}";

fn report_of(plan: &Plan) -> Report {
    let experiment = plan.experiment();
    experiment.replay(0, 0, || ()).unwrap().1.unwrap().1
}

#[test]
fn a_model_gives_the_same_results_in_any_unit() {
    let minutes = report_of(&ward("min", ROTA, RATES));
    assert!(
        minutes.get("a.displaced_time.count") > Some(10.0)
            && minutes.get("a.blocked_time") > Some(0.0)
    );
    for (unit, in_minutes) in [
        ("s", 1.0 / 60.0),
        ("h", 60.0),
        ("d", 1440.0),
        ("week", 10080.0),
    ] {
        let other = report_of(&ward(unit, ROTA, RATES));
        for name in [
            "a.in",
            "a.lost",
            "x.in",
            "nurses.0.served",
            "a.displaced_time.count",
        ] {
            assert_eq!(
                other.get(name).expect(name),
                minutes.get(name).unwrap(),
                "{name} in {unit}"
            );
        }
        for name in ["a.waiting_time", "a.blocked_time", "x.time_in_system"] {
            let ratio = other.get(name).unwrap() * in_minutes / minutes.get(name).unwrap();
            assert!((ratio - 1.0).abs() < 1e-9, "{name} in {unit}");
        }
    }
}

#[test]
fn a_calendar_gives_the_results_of_its_timetable() {
    // The rota again, worked out for every 20 minutes from Tuesday 22:00.
    let nurses = |minute: u32| {
        let (day, time) = ((minute + 22 * 60) / 1440 + 1, (minute + 22 * 60) % 1440);
        match (day, day % 7, time) {
            (9, ..) => 0,
            (_, 0..5, 720..740) => 1,
            (_, 0..5, 480..1020) => 2,
            (_, _, 0..360 | 1320..) => 1,
            _ => 0,
        }
    };
    let changes = (0..=3 * 10080)
        .step_by(20)
        .filter(|&minute| minute == 0 || nurses(minute) != nurses(minute - 20));
    let steps = Vec::from_iter(changes.map(|minute| [minute, nurses(minute)]));
    let by_hand = ward(
        "min",
        &format!("{{steps={steps:?}}}"),
        "{steps=[[600,'2 / h'],[1320,'12 / d']],every=1440}",
    );
    let (by_hand, by_calendar) = (report_of(&by_hand), report_of(&ward("min", ROTA, RATES)));
    for name in [
        "a.in",
        "a.lost",
        "a.waiting_time",
        "nurses.utilization",
        "x.time_in_system",
    ] {
        let ratio = by_hand.get(name).unwrap() / by_calendar.get(name).unwrap();
        assert!((ratio - 1.0).abs() < 1e-9, "{name}");
    }
}

#[test]
fn the_builder_has_starts_and_calendars_and_passes_them_on() {
    let shifts = Timetable::new().calendar([("Wed 06:00-07:00", 1)]);
    let plan = Network::new()
        .time_unit("h")
        .run(Run::new().start("2024-03-12T22:00"))
        .node("e", Entry::new().times([0.0]).next("a"))
        .node(
            "a",
            Processing::new()
                .shifts(shifts)
                .duration("90 min")
                .next("x"),
        )
        .node("x", Exit::new())
        .check()
        .unwrap();
    let (outcome, report) = run(&plan, 10.0);
    assert_eq!(report.get("x.time_in_system"), Some(9.5));
    assert_eq!(
        outcome.to_string(),
        "the run reached its end at t = 10 h (Wed 08:00)"
    );

    let mut sim = Simulation::builder()
        .time_unit(desim_core::time::Unit::Minute)
        .build();
    sim.spawn(plan.process());
    assert!(
        sim.run()
            .unwrap_err()
            .to_string()
            .contains("but the simulation's are in min")
    );
}

#[test]
fn loads_and_exact_figures_follow_units_and_calendars() {
    let nodes = |servers| {
        format!(
            "e=E{{interarrival='exponential(rate = 6 / h)',next='a'}}\na=P{{{servers},duration='exponential(mean = 300 s)',next='x'}}"
        )
    };
    let steady = plan("time_unit='min'", &nodes("servers=1")).unwrap();
    let wait = steady
        .exact()
        .into_iter()
        .find(|figure| figure.0 == "a.waiting_time")
        .unwrap()
        .1;
    assert!((wait - 5.0).abs() < 1e-9 && steady.warnings().is_empty());
    let by_day = plan(
        "time_unit='min'",
        &nodes("shifts.calendar=[['Mon-Fri 08:00-17:00',1]]"),
    )
    .unwrap();
    assert!(by_day.exact().is_empty());
    assert!(
        by_day.warnings()[0]
            .message
            .contains("work for 0.50 units and it has 0.27")
    );
}

#[test]
fn a_time_that_is_unclear_is_refused_with_the_remedy() {
    let node = |keys: &str| format!("e=E{{times=[0],next='a'}}\na=P{{{keys},next='x'}}");
    let shifts = |shifts: &str| node(&format!("duration=1,shifts={shifts}"));
    for (tables, nodes, wanted) in [
        (
            "",
            node("duration='5 min'"),
            "nodes.a.duration: `5 min` needs the model to have a `time_unit`",
        ),
        (
            "time_unit='ticks'",
            node("duration='5 min'"),
            "needs the model to have a `time_unit`",
        ),
        (
            "run.until=08:00:00",
            node("duration=1"),
            "run.until: `08:00:00` needs the model to have a `time_unit`",
        ),
        (
            "run.until=2 d",
            node("duration=1"),
            "put this value in quotes, as in \"2 d\"",
        ),
        (
            "",
            node("duration=5 min"),
            "put this value in quotes, as in \"5 min\"",
        ),
        (
            "run.start=2024-03-12",
            node("duration=1"),
            "run.start: `2024-03-12` needs the model to have a `time_unit`",
        ),
        (
            "time_unit='h'\nrun.start='2024-02-30'",
            node("duration=1"),
            "is no date",
        ),
        (
            "time_unit='h'\nrun.until=2024-03-12",
            node("duration=1"),
            "needs the model to have a `start`",
        ),
        (
            NIGHT,
            node("duration='1:30'"),
            "could be hours and minutes, or minutes and seconds",
        ),
        (
            NIGHT,
            node("duration='if(now > 17:00, 1, 2)'"),
            "compare a clock time with `time_of_day`",
        ),
        (
            NIGHT,
            shifts("{calendar=[['Mon-Fri 8-17',1]]}"),
            "nodes.a.shifts.calendar.0: `Mon-Fri 8-17`: expected days, times or both",
        ),
        (
            NIGHT,
            shifts("{calendar=[['Mon-Fri',2],['12:00-13:00',1]]}"),
            "calendar.1: `12:00-13:00`: it overlaps `Mon-Fri`",
        ),
        (
            NIGHT,
            shifts("{calendar=[['Mon',1.5]]}"),
            "must be a whole number",
        ),
        (
            NIGHT,
            shifts("{calendar=[['Mon',1]],except=[['9999-01-01',0]],every=2}"),
            "repeats every week by itself",
        ),
        (
            NIGHT,
            shifts("{steps=[['08:00',1]],every='12 h'}"),
            "can only repeat every \"1 d\"",
        ),
        (
            "time_unit='h'",
            shifts("{calendar=[['Mon',1]],except=[['2024-12-25',0]]}"),
            "except.0: `2024-12-25`: a date needs the model to have a `start`",
        ),
    ] {
        let found = mistake(tables, &nodes);
        assert!(found.contains(wanted), "{nodes}: {found}");
    }
    for (tables, nodes, wanted) in [
        (
            NIGHT,
            shifts("{steps=[[8,1],[17,0]],every=24}"),
            "count from the `start`, which is not at midnight",
        ),
        (
            NIGHT,
            shifts("{steps=[['08:00',1],['17:00',0]]}"),
            "come only once",
        ),
        (
            "time_unit='min'\nparameters.h=2",
            node("duration='3 h'"),
            "not as a unit of time",
        ),
    ] {
        let plan = plan(tables, &nodes).unwrap();
        assert!(
            plan.warnings()[0].message.contains(wanted),
            "{:?}",
            plan.warnings()
        );
    }
}

#[test]
fn a_setting_takes_a_time_with_or_without_quotes() {
    let text =
        format!("{NIGHT}\n[nodes]\ne={{type='entry',times=[0],next='x'}}\nx={{type='exit'}}");
    for (value, hours) in [
        ("2 d", 48.0),
        ("08:00:00", 10.0),
        ("8:00", 10.0),
        ("2024-03-14", 26.0),
        ("'90 min'", 1.5),
    ] {
        let mut file = ModelFile::parse("m.toml", &text).unwrap();
        file.set("run.until", value).unwrap();
        assert_eq!(file.check().unwrap().until(), Some(hours), "{value}");
    }
}
