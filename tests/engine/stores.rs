//! Stores, containers and states.

use crate::script::*;

fn drained(store: Store<i32>) -> Vec<i32> {
    [20, 11, 30, 12]
        .into_iter()
        .for_each(|item| store.try_put(item).unwrap());
    std::iter::from_fn(|| store.try_get()).collect()
}

#[test]
fn items_come_out_fifo_lifo_or_by_priority() {
    assert_eq!(drained(Store::new()), [20, 11, 30, 12]);
    assert_eq!(drained(Store::new().lifo()), [12, 30, 11, 20]);
    assert_eq!(
        drained(Store::new().ordered_by(|item| item / 10)),
        [11, 12, 20, 30]
    );
}

#[test]
fn a_full_store_holds_a_put_back_and_one_that_gives_up_keeps_its_item() {
    script(async {
        let store = Store::bounded(1);
        store.put("first").await;
        assert_eq!(store.try_put("refused"), Err("refused"));
        let mut put = store.put("late");
        assert!(timeout(2, &mut put).await.is_err());
        assert_eq!(put.into_items(), ["late"]);
        at!(5, [store] { store.get().await });
        store.put("second").await;
        assert_eq!((now(), store.to_vec()), (5.0, vec!["second"]));
    });
}

#[test]
fn an_item_that_is_granted_and_dropped_goes_back_to_its_place() {
    for store in [Store::bounded(3), Store::bounded(3).named("watched")] {
        script(async move {
            store.put_all([1, 2, 3]).await;
            let mut gets = [store.get(), store.get()];
            gets.iter_mut()
                .for_each(|get| assert!(futures::FutureExt::now_or_never(get).is_none()));
            assert_eq!((store.len(), store.try_put(4)), (1, Err(4)));
            drop(gets);
            let mut get = store.get();
            assert!(futures::poll!(&mut get).is_pending());
            drop(get);
            assert_eq!(store.to_vec(), [1, 2, 3]);
        });
    }
}

#[test]
fn a_filter_that_matches_nothing_holds_nobody_up_but_a_large_get_does() {
    let served = |store: Store<i32>| {
        script(async move {
            at!(0, [store] { log(store.get().matching(|item| item % 2 == 0).await) });
            at!(0, [store] { log(format!("{:?}", store.get_many(2).await)) });
            at!(0, [store] { log(store.get().await) });
            for item in [1, 3, 5, 6] {
                wait_for(1).await;
                store.put(item).await;
            }
        })
    };
    assert_eq!(served(Store::new()), ["2 [1, 3]", "3 5", "4 6"]);
    assert_eq!(
        served(Store::new().overtaking()),
        ["1 1", "3 [3, 5]", "4 6"]
    );
}

#[test]
fn a_batch_leaves_when_it_is_full_or_its_time_is_up_and_can_be_split_again() {
    let log = script(async {
        let (parts, done) = (Store::new(), Store::new());
        for time in [1, 2, 3, 4] {
            at!(time, [parts] { parts.put(time).await });
        }
        for _ in 0..2 {
            let batch = parts.get_batch(3, 5).await;
            log(format!("{batch:?}"));
            done.put_all(batch).await;
        }
        assert_eq!(done.len(), 4);
    });
    assert_eq!(log, ["3 [1, 2, 3]", "8 [4]"]);
}

#[test]
fn the_model_can_look_into_sort_and_remove_from_a_store() {
    let store = Store::from_iter([3.0, f64::NAN, 1.0, 4.0, 2.0, 5.0]);
    store.sort_by_key(|&item| item);
    assert!(store.remove_last().unwrap().is_nan());
    assert_eq!(store.inspect(|items| items.sum::<f64>()), 15.0);
    assert_eq!(store.remove_first(), Some(1.0));
    assert_eq!(store.remove_matching(|&item| item > 2.5), Some(3.0));
    assert_eq!(store.remove_all(|&item| item != 4.0), [2.0, 5.0]);
    assert_eq!(store.to_vec(), [4.0]);
}

#[test]
fn a_moved_item_keeps_its_waiting_time() {
    let mut sim = Simulation::new();
    let (long, short) = (Store::new().named("long"), Store::bounded(1).named("short"));
    sim.spawn(async move {
        long.put_all(["a", "b"]).await;
        wait_for(3).await;
        assert!(long.move_last_to(&short) && !long.move_first_to(&short));
        wait_for(4).await;
        assert_eq!(short.get().await, "b");
    });
    sim.run().unwrap();
    let figures = ["short.stay_time", "long.stay_time.count", "long.items"];
    assert_eq!(
        figures.map(|name| sim.report().get(name).unwrap()),
        [7.0, 0.0, 10.0 / 7.0]
    );
}

#[test]
fn keys_share_room_but_not_lines() {
    let log = script(async {
        let depot = KeyedStore::bounded(2000);
        at!(0, [depot] { log(depot.get(-1).await) });
        for key in 0..2000 {
            depot.put(key, 2 * key).await;
        }
        at!(1, [depot] { depot.put(-1, 99).await });
        wait_for(2).await;
        log(depot.get(1234).await);
    });
    assert_eq!(log, ["2 2468", "2 99"]);
}

#[test]
fn a_container_serves_in_order_on_both_sides() {
    let served = |tank: Container| {
        script(async move {
            job("large get", 0, tank.get(8), 0);
            job("small get", 1, tank.get(1), 0);
            job("put", 2, tank.put(3), 0);
            job("large put", 2, tank.put(9.5), 0);
            job("urgent get", 3, tank.get(0.5).priority(-1), 0);
        })
    };
    assert_eq!(
        served(Container::new(10, 5)),
        [
            "2 put",
            "2 large get",
            "2 large put",
            "2 small get",
            "3 urgent get"
        ]
    );
    assert_eq!(
        served(Container::new(10, 5).overtaking()),
        ["1 small get", "2 put", "3 urgent get"]
    );
}

#[test]
fn a_transfer_that_is_granted_and_dropped_changes_nothing() {
    script(async {
        let tank = Container::new(10, 5);
        for mut transfer in [tank.get(4), tank.put(5)] {
            assert!(futures::poll!(&mut transfer).is_pending());
        }
        assert!(tank.level() == 5.0 && tank.try_put(5) && !tank.try_put(0.1));
    });
}

#[test]
fn a_condition_holds_when_its_wait_returns_and_is_tested_only_on_a_change() {
    let log = script(async {
        let (tickets, tests) = (State::new(0), Counter::new());
        for name in ["first", "second"] {
            at!(0, [tickets, tests] {
                let is_met = move |&left: &i32| {
                    tests.increment();
                    left > 0
                };
                tickets.until(is_met).await;
                tickets.update(|left| *left -= 1);
                log(name);
            });
        }
        wait_for(100).await;
        assert_eq!(tests.get(), 2);
        tickets.set(1);
        wait_for(1).await;
        tickets.set(1);
    });
    assert_eq!(log, ["100 first", "101 second"]);
}

#[test]
fn the_line_of_puts_can_be_counted() {
    script(async {
        let (store, keyed) = (Store::bounded(1), KeyedStore::bounded(1));
        let tank = Container::new(1, 0);
        for item in 0..3 {
            spawn(store.put(item));
            spawn(keyed.put(item, ()));
            spawn(tank.put(1));
        }
        spawn(keyed.get(9));
        settle().await;
        let puts = [
            store.put_queue_len(),
            keyed.put_queue_len(),
            tank.put_queue_len(),
        ];
        let gets = [store.queue_len(), keyed.queue_len(), tank.queue_len()];
        assert_eq!((puts, gets), ([2, 2, 2], [0, 1, 0]));
    });
}

#[test]
fn a_get_of_no_items_does_not_wait_for_one() {
    let log = script(async { log(Store::<u8>::new().get_many(0).await.len()) });
    assert_eq!(log, ["0 0"]);
}

#[test]
fn in_a_long_overtaking_line_the_first_that_fit_are_served() {
    let log = script(async {
        let (gets, puts) = (Store::new().overtaking(), Store::bounded(99).overtaking());
        let tank = Container::new(99, 0).overtaking();
        puts.put_all([(); 99]).await;
        for place in 0..60 {
            let size = if place % 20 == 17 { 3 - place / 20 } else { 9 };
            at!(0, [gets] { (gets.get_many(size).await, log(format!("get {place}"))) });
            at!(0, [puts] { (puts.put_all(vec![(); size]).await, log(format!("put {place}"))) });
            at!(0, [tank] { (tank.get(size).await, log(format!("tank {place}"))) });
        }
        wait_for(1).await;
        gets.put_all([(); 4]).await;
        wait_for(1).await;
        puts.get_many(4).await;
        wait_for(1).await;
        tank.put(4).await;
    });
    let served = ["1 get", "2 put", "3 tank"].map(|line| [17, 57].map(|n| format!("{line} {n}")));
    assert_eq!(log, served.concat());
}

#[test]
fn a_wrong_amount_is_refused_with_its_own_reason() {
    let refusal = |amount: f64| {
        let mut sim = Simulation::new();
        sim.spawn(async move { Container::new(10, 5).named("tank").get(amount).await });
        sim.run().unwrap_err().to_string()
    };
    assert!(refusal(-1.0).ends_with("cannot get -1: the amount for tank is negative"));
    assert!(refusal(f64::NAN).ends_with("the amount for tank is not a finite number"));
    assert!(refusal(11.0).ends_with("cannot get 11: the capacity of tank is 10"));
}
