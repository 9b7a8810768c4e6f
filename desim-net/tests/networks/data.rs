//! Models that read data files: recorded arrivals, distributions, timetables and a census.

use desim_core::prelude::*;
use desim_net::{Error, ModelFile, Plan};

use crate::{model_text, run};

const DATED: &str = "time_unit='min'\nrun.start=2024-03-13T08:00:00";
const TYPES: &str = "object_types={Minor={},Major={}}";

/// Checks a model beside the file `d.csv`.
fn plan(data: &str, tables: &str, nodes: &str) -> Result<Plan, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("d.csv"), data).unwrap();
    ModelFile::parse(folder.path().join("m.toml"), &model_text(tables, nodes))?.check()
}

#[track_caller]
fn assert_figures(plan: &Plan, wanted: &[(&str, f64)]) {
    let report = run(plan, 1000.0).1;
    for &(name, value) in wanted {
        let found = report.get(name).expect(name);
        assert!((found - value).abs() < 1e-9, "{name} is {found}");
    }
}

#[track_caller]
fn assert_refused(plan: Result<Plan, Error>, wanted: &str) {
    let message = plan.unwrap_err().message;
    assert!(message.contains(wanted), "{message}");
}

fn notes(plan: &Plan) -> String {
    String::from_iter(
        plan.notes()
            .iter()
            .map(|note| format!("{}\n", note.message)),
    )
}

const LOG: &str = "id,kind,came,took,triage,name
1,Minor,13/03/2024 08:10,0:05:00,low,Ann
2,major,13/03/2024 08:00,20 min,high,Bo
3,Major,13/03/2024 08:12,1 h,high,Cy
4,Minor,13/03/2024 07:59,1 min,low,Di
";

#[test]
fn a_log_is_replayed_in_order_with_its_own_types_and_times() {
    let tables = format!("{DATED}\n{TYPES}\ncategories.triage=['high','low']");
    let nodes = "e=E{times_file='d.csv',next='a'}\na=P{servers=1,priority='triage',duration='took',next='x'}";
    let plan = plan(LOG, &tables, nodes).unwrap();
    // The second works from 0 to 20, the third from 20 to 80, and the first from 80 to 85.
    assert_figures(
        &plan,
        &[
            ("x.in", 3.0),
            ("Major.time_in_system", 44.0),
            ("Minor.time_in_system", 75.0),
        ],
    );
    for wanted in [
        "3 arrivals from column `came`",
        "left out, as before the `start` of the run: line 5",
        "sorted by time: line 3",
        "types from column `kind`",
        "not read: `name`",
    ] {
        assert!(notes(&plan).contains(wanted), "{}", notes(&plan));
    }
    assert!(plan.warnings().is_empty() && plan.data_files().len() == 1);
}

#[test]
fn recorded_attributes_come_before_those_of_the_type() {
    let tables = "object_types.A.attributes={size=7,twice='2 * size'}";
    let nodes = "e=E{times_file='d.csv',column='t',object_type='A',next='a'}\na=P{duration='twice',next='x'}";
    let plan = plan("t,Size\n0,1\n1,\n", tables, nodes).unwrap();
    assert_figures(
        &plan,
        &[
            ("x.time_in_system.min", 2.0),
            ("x.time_in_system.max", 14.0),
        ],
    );
    assert!(notes(&plan).contains("so `size` is that of the type: line 3"));
}

#[test]
fn every_form_of_time_gives_the_same_arrivals() {
    for (data, keys) in [
        ("came,left\n0,5\n90,100\n", "column='came'"),
        (
            "came (h),left (h)\n0,0.0833333333333333333\n1.5,1.6666666666666666667\n",
            "column='came'",
        ),
        ("came,left\n08:00,08:05\n09:30,09:40\n", "column='came'"),
        (
            "day,came,left\n13 Mar 2024,8:00 AM,8:05 AM\n13 Mar 2024,9:30 AM,9:40 AM\n",
            "column='day+came'",
        ),
        (
            "came,left\n1710316800,1710317100\n1710322200,1710322800\n",
            "column='came'",
        ),
        (
            "came,left\n45364.33333333,45364.33680556\n45364.39583333,45364.40277778\n",
            "column='came'",
        ),
        (
            "came,left\n3/13/24 8:00,3/13/24 8:05\nNA,\n3/13/24 9:30,3/13/24 9:40\n",
            "column='came',missing='skip'",
        ),
    ] {
        let nodes = format!(
            "e=E{{times_file='d.csv',{keys},attributes.took='came..left',next='a'}}\na=P{{duration='now + took',next='x'}}"
        );
        let plan = plan(data, DATED, &nodes).unwrap_or_else(|error| panic!("{data}: {error}"));
        assert_figures(
            &plan,
            &[
                ("x.time_in_system.min", 5.0),
                ("x.time_in_system.max", 100.0),
            ],
        );
    }
}

#[test]
fn offsets_count_where_the_start_has_one() {
    let (data, nodes) = (
        "2024-03-31T03:30+02:00\n",
        "e=E{times_file='d.csv',next='a'}\na=P{duration='now',next='x'}",
    );
    for (start, minutes) in [
        ("2024-03-31T01:00:00+01:00", 90.0),
        ("2024-03-31T01:00:00", 150.0),
    ] {
        let plan = plan(data, &format!("time_unit='min'\nrun.start={start}"), nodes).unwrap();
        assert_figures(&plan, &[("x.time_in_system", minutes)]);
        assert_eq!(
            notes(&plan).contains("without the offset"),
            minutes == 150.0
        );
    }
}

#[test]
fn a_log_that_is_unclear_is_refused_with_advice_that_works() {
    let entry = |keys: &str| format!("e=E{{times_file='d.csv',{keys}next='x'}}");
    let stamps = "id,arrival\n1,2024-01-01 07:44\n2,2024-01-01 08:28\n3,2024-01-01 11:44\n";
    assert_refused(
        plan(stamps, "", &entry("")),
        "needs a unit, such as `time_unit = \"min\"`, and a start, such as `start = 2024-01-01T00:00:00`",
    );
    assert_refused(
        plan(stamps, DATED, &entry("")),
        "all its arrivals are before the `start`",
    );
    assert_refused(
        plan("id,time\n1,5\n2,\n3,9\n", "", &entry("column='time',")),
        "line 3: a value is missing",
    );
    assert_refused(
        plan("t\n1\n-2\n", "", &entry("")),
        "line 3: a time cannot be negative",
    );
    for (data, advice, arrivals) in [
        ("time\n1,250\n2,375\n", "decimal = \"comma\"", 2.0),
        (
            "came\n04/03/2024 09:00\n03/12/2024 09:00\n",
            "dates = \"day-first\"",
            0.0,
        ),
        ("a,b\n1,2\n3,5\n", "column = \"a\"", 2.0),
        ("who,t\nA,1\nB,2\nTotal,3\n", "lines = \"1-3\"", 2.0),
    ] {
        assert_refused(plan(data, DATED, &entry("")), advice);
        assert_figures(
            &plan(data, DATED, &entry(&format!("{advice},"))).unwrap(),
            &[("x.in", arrivals)],
        );
    }
    let using = |name: &str| {
        format!("e=E{{times_file='d.csv',next='a'}}\na=P{{duration='{name}',next='x'}}")
    };
    assert_refused(
        plan(LOG, DATED, &using("triage")),
        "line 2: `low` is a word; list the words in their order",
    );
    assert_refused(
        plan(
            LOG,
            &format!("{DATED}\ncategories.triage=['high']"),
            &using("1"),
        ),
        "line 2: unknown `triage` `low`",
    );
    assert_refused(
        plan(
            LOG,
            &format!("{DATED}\nobject_types.Minor={{}}"),
            &using("1"),
        ),
        "line 3: unknown object type `major`",
    );

    let unix = plan("ts\n1704094000\n1704094120\n", "run.until=1000", &entry("")).unwrap();
    assert!(
        unix.warnings()[0]
            .message
            .contains("after the run's `until` of 1000; if they are Unix times")
    );
}

#[test]
fn distributions_come_from_files() {
    let data = "kind,took,seen,left,n\nMinor,1 min,08:00,08:04,0\nMajor,2 h,08:00,09:00,0\nMinor,180 s,23:58,00:02,5\n";
    let timed = |duration: &str| {
        let nodes =
            format!("e=E{{times=[0,0,0],next='a'}}\na=P{{duration=\"{duration}\",next='x'}}");
        plan(
            data,
            &format!("{DATED}\ncategories.kind=['Minor','Major']"),
            &nodes,
        )
    };
    for (duration, mean) in [
        ("replay(file = 'd.csv', column = 'took')", 124.0 / 3.0),
        (
            "2 * empirical(file='d.csv', start='seen', end='left', by='kind', group='Minor')",
            8.0,
        ),
        ("discrete(file='d.csv', column='took', weights='n')", 3.0),
        (
            "1 + discrete(file='d.csv', column='kind', by='took', group='2 h')",
            2.0,
        ),
        (
            "replay(file='d.csv', column=2, lines='1-3', cycle=true)",
            122.0 / 3.0,
        ),
    ] {
        assert_figures(&timed(duration).unwrap(), &[("x.time_in_system", mean)]);
    }
    assert_refused(
        timed("empirical(file='d.csv')"),
        "as with `column = 'took'`",
    );
    assert_refused(
        timed("empirical(file='d.csv', column='took', by='kind', group='minor')"),
        "there are `Major`, `Minor`",
    );
    assert_refused(timed("empirical(file='nothing.csv')"), "nothing.csv: ");
    let nodes = "e=E{times=[0],next='a'}\na=P{duration=\"replay(file='d.csv')\",next='x'}";
    assert_refused(
        plan("t\n1\nNA\n2\n", "", nodes),
        "line 3: a value is missing",
    );
    assert_refused(plan("t\n1 min\n", "", nodes), "so the model needs a unit");
}

#[test]
fn rates_and_shifts_come_from_files() {
    let arrivals = |data: &str, rate: &str| {
        let plan = plan(
            data,
            "time_unit='min'",
            &format!("e=E{{rate={rate},next='x'}}"),
        )
        .unwrap();
        run(&plan, 14400.0).1.get("x.in").unwrap()
    };
    let by_hand = arrivals(
        "",
        "{steps=[[480,'2 / h'],[540,'1 / h'],[600,0]],every=1440}",
    );
    assert!(by_hand > 15.0);
    let log = "2024-03-12 08:10\n2024-03-12 08:50\n2024-03-12 09:59\n2024-03-13 09:10\n2024-03-13 08:00\n2024-03-13 08:01\n";
    for (data, rate) in [
        (
            "hour,calls per hour\n8,2\n9,1\n10,0\n",
            "{file='d.csv',every='1 d'}",
        ),
        (
            "from,rate,x\n08:00,48,a\n09:00,24,b\n10:00,0,c\n",
            "{file='d.csv',values='rate',per='d',every='1 d'}",
        ),
        (
            "hours;rate (1/h)\n08:00-09:00;2\n09:00-10:00;1\n",
            "{file='d.csv'}",
        ),
        (log, "{file='d.csv',count='day'}"),
    ] {
        assert_eq!(arrivals(data, rate), by_hand, "{data}");
    }
    assert_refused(
        plan(
            "hour,rate\n8,2\n",
            "time_unit='min'",
            "e=E{rate.file='d.csv',next='x'}",
        ),
        "as with `per = \"min\"`",
    );

    let nodes = "e=E{times=[0],next='a'}\na=P{shifts={file='d.csv',except=[['2024-03-13 09:00-09:30',0]]},duration=1,next='x'}";
    let rota = "hours,nurses\n\"Mon, Wed 09:00-17:00\",2\nSat,1\n";
    assert_figures(
        &plan(rota, DATED, nodes).unwrap(),
        &[("a.waiting_time", 90.0)],
    );
}

#[test]
fn a_sweep_reads_a_file_once_and_an_edited_file_again() {
    let folder = tempfile::tempdir().unwrap();
    let (data, text) = (
        folder.path().join("d.csv"),
        model_text("parameters.p=1", "e=E{times_file='d.csv',next='x'}"),
    );
    std::fs::write(&data, "1\n2\n").unwrap();
    let file = ModelFile::parse(folder.path().join("m.toml"), &text).unwrap();
    let (first, changed_at) = (
        file.check().unwrap(),
        data.metadata().unwrap().modified().unwrap(),
    );

    // A change that keeps the file's size and time shows that it is not read.
    std::fs::write(&data, "x\ny\n").unwrap();
    std::fs::File::options()
        .write(true)
        .open(&data)
        .unwrap()
        .set_modified(changed_at)
        .unwrap();
    let mut scenario = file.clone();
    scenario.set("parameters.p", "2").unwrap();
    assert_figures(&scenario.check().unwrap(), &[("x.in", 2.0)]);

    std::fs::write(&data, "1\n2\n3\n").unwrap();
    let second = file.check().unwrap();
    assert_figures(&second, &[("x.in", 3.0)]);
    assert_ne!(first.fingerprint(), second.fingerprint());
}

const CENSUS: &str = "census.file='d.csv'";

#[test]
fn a_census_counts_the_time_already_spent() {
    let data = "node,state,since,arrived,type\na,waiting,07:55,,Minor\na,in service,07:56,07:00,Major\na,waiting,07:40,,Minor\n";
    let tables = format!("{DATED}\n{TYPES}\n{CENSUS}");
    // The one in service ends at 6. Those who wait start at 6 and 16, after 26 and 21 minutes.
    let plan = plan(data, &tables, "a=P{servers=1,duration=10,next='x'}").unwrap();
    let wanted = [
        ("a.waiting_time", 23.5),
        ("a.in", 3.0),
        ("Major.time_in_system", 66.0),
        ("Minor.time_in_system", 33.5),
    ];
    assert_figures(&plan, &wanted);
    // The first reneges at 2, and the second starts after 11 minutes.
    let impatient = self::plan(
        data,
        &tables,
        "a=P{servers=1,duration=10,patience=22,next='x'}",
    )
    .unwrap();
    assert_figures(&impatient, &[("a.lost", 1.0), ("a.waiting_time", 11.0)]);

    let mut sim = Simulation::builder().warmup(10).build();
    sim.enter(|| plan.start());
    sim.run().unwrap();
    assert_eq!(sim.report().get("a.waiting_time"), Some(21.0));
}

#[test]
fn what_is_left_of_a_service_is_drawn_given_its_age() {
    let data = format!("node,state,spent\n{}", "a,in service,8\n".repeat(4000));
    for (duration, rest) in [
        ("exponential(mean = 1)", 1.0),
        ("uniform(0, 10)", 1.0),
        ("2 * uniform(0, 6)", 2.0),
        ("uniform(0, 5)", 0.0),
    ] {
        let plan = plan(
            &data,
            CENSUS,
            &format!("a=P{{duration='{duration}',next='x'}}"),
        )
        .unwrap();
        let found = run(&plan, 100.0).1.get("x.time_in_system").unwrap() - 8.0;
        assert!((found - rest).abs() <= 0.06 * rest, "{duration}: {found}");
    }
}

#[test]
fn an_attribute_that_one_of_two_files_fails_to_give_is_refused() {
    let nodes = "e=E{times_file='d.csv',column='spent',lines='1-2',next='a'}\na=P{duration='took',next='x'}";
    let data = "node,state,spent,took\na,waiting,1,5\na,waiting,1,long\n";
    assert_refused(plan(data, CENSUS, nodes), "line 3: `long` is not a number");
}

#[test]
fn a_census_is_checked_against_the_network() {
    let tables = format!("{CENSUS}\nresources.beds.capacity=1");
    let nodes = "e=E{times=[1],next='a'}
        a=P{shifts.steps=[[0,1]],queue_capacity=1,hold.beds=1,duration=5,next='b'}
        b=P{batch_size=2,duration=1,next='x'}";
    for (rows, wanted) in [
        (
            "a,in service,1,\na,in service,2,",
            "line 2: with this object 2 units of `beds` are in use",
        ),
        (
            "a,waiting,2,\na,waiting,1,",
            "line 3: more objects wait at `a` than its `queue_capacity` of 1",
        ),
        (
            "b,waiting,1,beds\nb,waiting,1,beds",
            "line 3: with this object 2 units of `beds`",
        ),
        ("b,in service,1,", "line 2: `b` works on batches"),
        ("x,waiting,1,", "line 2: `x` is no processing node"),
        (
            "aa,waiting,1,",
            "line 2: unknown node `aa`; did you mean `a`?",
        ),
        ("a,asleep,1,", "line 2: unknown state `asleep`"),
        (
            "a,waiting,1,\na,waiting,,",
            "line 3: a value is missing in column `spent`",
        ),
    ] {
        assert_refused(
            plan(&format!("node,state,spent,holds\n{rows}\n"), &tables, nodes),
            wanted,
        );
    }
    let without_holds = plan("node,state,spent\nb,waiting,1\n", &tables, nodes).unwrap();
    assert!(
        without_holds.warnings()[0]
            .message
            .contains("no column `holds`")
    );
    let jackson = "e=E{interarrival='exponential(mean = 2)',next='a'}\na=P{servers=1,duration='exponential(mean = 1)',next='x'}";
    assert!(
        plan("node,state,spent\na,waiting,1\n", CENSUS, jackson)
            .unwrap()
            .exact()
            .is_empty()
    );
}

#[test]
fn the_explorer_bounds_a_census_and_a_log() {
    let data = "node,state,spent\na,in service,3\na,waiting,2\n";
    let explored = |duration: &str| {
        plan(
            data,
            CENSUS,
            &format!("a=P{{servers=1,duration='{duration}',next='x'}}"),
        )?
        .explorable()
    };
    let bounds = |plan: &Plan, name: &str| {
        let found = Explorer::new().run(|| plan.process()).unwrap();
        let all = found
            .threads()
            .iter()
            .filter_map(|thread| thread.output(name))
            .reduce(Interval::hull)
            .unwrap();
        (all.lo(), all.hi())
    };
    let ranged = explored("uniform(4, 6)").unwrap();
    assert_eq!(bounds(&ranged, "a.waiting_time"), (3.0, 5.0));
    assert_eq!(bounds(&ranged, "x.time_in_system"), (4.0, 11.0));
    assert_refused(
        explored("discrete([2, 5], [1, 1])"),
        "what is left of a discrete time",
    );

    // In hours, the second arrival meets the end of the first, and the shift ends with the sixth.
    let nodes = "e=E{times_file='d.csv',column='t',quantity=4,next='a'}\na=P{shifts.steps=[[0,1],[1,0],[2,1]],duration='took',next='x'}";
    let log = plan(
        "t,took\n0 min,10 min\n40 min,10 min\n",
        "time_unit='h'",
        nodes,
    )
    .unwrap();
    let longest = bounds(&log.explorable().unwrap(), "a.waiting_time").1;
    assert!((longest - 1.5).abs() < 1e-9, "{longest}");
}

#[test]
fn one_of_a_kind_is_told_in_the_singular() {
    let nodes = "e=E{times_file='d.csv',column='spent',other_columns=false,next='a'}\na=P{duration='took',next='x'}";
    let data = "node,state,spent,took,name\na,waiting,1,5,Ann\n";
    let tables = format!("{CENSUS}\nobject_types.T.attributes.took=1");
    let notes = notes(&plan(data, &tables, nodes).unwrap());
    for wanted in [
        ": 1 arrival from",
        ": 1 object at the start, of which 1 waits\n",
        "get the attribute `took`",
        "this column is not read: `name`",
    ] {
        assert!(notes.contains(wanted), "{notes}");
    }
}

#[test]
fn an_override_can_add_a_key_to_the_census() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("d.csv"),
        "node,state,spent\na,waiting,1\n",
    )
    .unwrap();
    let text = model_text(&format!("{CENSUS}\n{TYPES}"), "a=P{duration=1,next='x'}");
    let mut file = ModelFile::parse(folder.path().join("m.toml"), &text).unwrap();
    file.set("census.object_type", "Major").unwrap();
    assert_figures(&file.check().unwrap(), &[("Major.out", 1.0)]);
}
