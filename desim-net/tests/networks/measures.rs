//! Measures in a file.

use crate::plan;

cases! {
    each_part_of_a_batch_has_its_own_wait:
        "[measures]\nprompt={of='a.waiting_time',at_most=1}\nslow={of='a.cycle_time',above=10}",
        "e=E{times=[0,9,10],next='a'}\na=P{batch_size=3,duration=1,next='x'}"
        => "prompt" = 2.0 / 3.0, "slow" = 1.0 / 3.0;
    a_variable_is_a_level_and_a_formula_may_use_a_later_measure:
        "[parameters]\nprice=3\n[variables]\nstock=4\n[measures]\ncost='price * held + stock.last'\nheld='stock.total'\nstock={of='stock',distribution=true}",
        "e=E{times=[20],next='a'}\na=P{duration=5,set={stock='stock - 3'},next='x'}"
        => "held" = 175, "cost" = 526, "stock.is_4" = 0.25, "stock.is_1" = 0.75;
    a_wait_goes_by_the_type_and_attributes_on_arrival_and_a_stay_by_those_at_the_exit:
        "time_unit='min'\n[categories]\nside=['left','right']\n[object_types]\nRaw={attributes={side='now > 55'}}\nDone={}\n[measures]\nw={of='a.waiting_time',by='type'}\nt={of='x.time_in_system',by='type'}\ns={of='a.cycle_time',by='side'}\nh={of='x.total_wait.max',by='hour_of_day'}",
        "e=E{times=[50,58,61],object_type='Raw',next='a'}\na=P{servers=1,duration=10,becomes='Done',set={side='left'},next='x'}"
        => "w.Raw" = 11.0 / 3.0, "t.Done" = 41.0 / 3.0, "s.left" = 10, "s.right" = 15.5, "h.00:00" = 2, "h.01:00" = 9;
    a_supertype_can_include_its_subtypes_which_it_keeps_when_they_change:
        "[object_types]\nAny={includes_subtypes=true}\nPlain={extends='Any'}\nA={extends='Plain'}\nB={extends='Plain'}",
        "e=E{times=[0,1],object_type='A',next='a'}\nf=E{times=[0],object_type='Any',next='x'}\na=P{duration=6,becomes='B',next='x'}"
        => "Any.in" = 3, "Any.out" = 3, "Any.time_in_system" = 4, "Plain.in" = 0, "A.out" = 2, "B.time_in_system" = 6;
    a_pools_waits_are_split_by_the_objects_that_ask:
        "[object_types]\nA={}\nB={}\n[resources]\np={capacity=1}\n[measures]\nw={of='p.waiting_time',by='type'}\nh={of='p.holding_time',by='type'}",
        "e=E{times=[0],object_type='A',next='a'}\nf=E{times=[1],object_type='B',next='a'}\na=P{resources={p=1},duration='4 + is(B)',next='x'}"
        => "w.A" = 0, "w.B" = 3, "h.A" = 4, "h.B" = 5;
}

const NODES: &str = "e=E{times=[0],next='a'}\na=P{servers=1,failures={uptime=9,repair=1},resources={p=1},duration=1,next='x'}";

#[test]
fn a_measure_that_no_run_could_give_is_refused_at_its_key() {
    for (measures, words) in [
        (
            "m='a.wating_time'",
            "measures.m.of: unknown figure `a.wating_time`; did you mean `a.waiting_time`?",
        ),
        ("m='b.busy'", "unknown node, pool"),
        ("m={of='a.busy',by='type'}", "belongs to no one object"),
        (
            "m={of='p.utilization',at_most=1}",
            "one number for the whole run",
        ),
        (
            "m={of='a.waiting_time.max',percentile=5}",
            "one number for the whole run",
        ),
        ("m={of='a.lost',by='type'}", "one number for the whole run"),
        (
            "m={of='a.busy',by='hour_of_day'}",
            "measures.m.by: hours need a `time_unit`",
        ),
        ("m={of='a.busy',by='tipe'}", "did you mean `type`?"),
        (
            "m={of='a.busy',below=1,percentile=5}",
            "`percentile` does not go with `below`",
        ),
        ("m={of='a.busy',bins=[2,1]}", "measures.m.bins: the edges"),
        ("m='n'\nn='m'", "in a circle"),
        ("a='a.busy'", "has this name too"),
    ] {
        let tables = format!("[resources]\np={{capacity=1}}\n[measures]\n{measures}");
        let error = plan(&tables, NODES).unwrap_err().to_string();
        assert!(
            error.starts_with("m.toml:") && error.contains(words),
            "{error}"
        );
    }
}

#[test]
fn a_share_of_waits_says_that_it_leaves_out_those_who_renege() {
    let model = |figure: &str, patience: &str| {
        let tables = format!(
            "[resources]\np={{capacity=1}}\n[measures]\nprompt={{of='{figure}',at_most=1}}
            of_all='prompt * a.waiting_time.count / (a.waiting_time.count + a.lost)'"
        );
        let node = format!("a=P{{resources={{p=1}},{patience}duration=5,next='x'}}");
        plan(&tables, &format!("e=E{{times=[0,0],next='a'}}\n{node}")).unwrap()
    };
    for figure in ["a.waiting_time", "p.waiting_time"] {
        let plan = model(figure, "patience=2,");
        let (_, report) = crate::run(&plan, 100.0);
        assert_eq!(report.get("prompt"), Some(1.0));
        assert_eq!(report.get("of_all"), Some(0.5));
        let [note] = plan.notes() else {
            panic!("{:?}", plan.notes());
        };
        assert!(note.to_string().contains("renege at `a` are not in it"));
        assert!(model(figure, "").notes().is_empty());
    }
}

#[test]
fn every_figure_of_a_report_can_be_named() {
    let tables =
        "[object_types.T]\n[events.v]\nat=[1]\n[resources]\np={capacity=2,selection='cyclic'}";
    let (_, report) = crate::run(&plan(tables, NODES).unwrap(), 20.0);
    let measure = |(index, (name, _))| format!("m{index}=\"{name}\"\n");
    let measures: String = (0..).zip(report.figures()).map(measure).collect();
    let (_, again) = crate::run(
        &plan(&format!("{tables}\n[measures]\n{measures}"), NODES).unwrap(),
        20.0,
    );
    for (index, (name, figure)) in report.figures().enumerate() {
        let found = again.get(&format!("m{index}")).unwrap();
        assert!(
            found == figure.value() || found.is_nan() && figure.value().is_nan(),
            "{name}"
        );
    }
}
