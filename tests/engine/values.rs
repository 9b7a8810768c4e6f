//! The values that `#[process]` records, and that recording them breaks and changes nothing.
#![cfg(debug_assertions)]
#![deny(warnings)]

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use crate::script::*;

struct Secret;

fn values(process: impl Future + 'static) -> Vec<String> {
    let all = records(|| drop(script(process)));
    lines(&all, "value", &["name", "value", "kind"])
}

#[test]
fn arguments_bindings_and_assignments_are_recorded_in_order() {
    struct Patient {
        visits: u8,
    }
    #[process]
    async fn all(size: u8, (left, _): (u8, u8), mut patient: Patient) {
        let (mut sum, ref text) = (size + left, "é");
        sum += 1;
        let late;
        wait_for(1).await;
        late = text.len();
        patient.visits = sum;
        for step in 0..late {
            wait_for(step).await;
        }
        let Some(last) = Some(patient.visits) else {
            return;
        };
        match last.checked_sub(1) {
            Some(less) if less > 0 => wait_for(less).await,
            _ => {}
        }
    }
    let expected = "size 1,left 2,patient Patient,sum 3,text \"é\",sum 4,late 2,patient.visits 4,\
                    step 0,step 1,last 4,less 3";
    assert_eq!(
        values(all(1, (2, 0), Patient { visits: 0 })).join(","),
        expected
    );
}

#[test]
fn a_type_that_later_code_decides_needs_no_debug() {
    #[process]
    async fn late<T: Default>(_first: T) -> Vec<Secret> {
        let mut list = Vec::new();
        let mut maybe = None;
        let parsed = "7".parse().unwrap();
        let made = Default::default();
        let _typed: (u8, T) = (parsed, made);
        list.extend(maybe.replace(Secret));
        let returned = Vec::new();
        wait_for(list.len()).await;
        returned
    }
    #[process]
    async fn outer() {
        let store = Store::new();
        let shelf = store.clone();
        spawn(async move {
            let _item = shelf.get().await;
        });
        store.put(Secret).await;
    }
    let shown = values(late(1u8));
    assert_eq!(
        shown[..4],
        [
            "_first u8",
            "list Vec<Secret>",
            "maybe Option<Secret>",
            "parsed 7"
        ]
    );
    assert_eq!(shown.last().unwrap(), "returned Vec<Secret>");
    assert_eq!(values(outer()).last().unwrap(), "_item Secret");
}

#[test]
fn moves_borrows_and_odd_syntax_compile_as_before() {
    #[repr(C, packed)]
    struct Packed(u8, u32);
    macro_rules! twice {
        ($name:ident) => {
            $name *= 2
        };
    }
    #[process]
    async fn odd(words: Vec<String>, out: &mut u32) -> Result<(), TimedOut> {
        let constant: &'static [u8] = &[1, 2];
        let extended = &String::from("temporary");
        let mut packed = Packed(0, 0);
        packed.1 = 2;
        packed.1 += u32::from(packed.0);
        let mut pair = (String::new(), 0);
        let (taken, borrowed) = (pair.0, &mut pair.1);
        *borrowed = constant.len();
        pair.0 = taken;
        for word in words {
            let mut local = word.clone();
            let cell = std::cell::Cell::new(&mut local);
            timeout(2, wait_for(1)).await?;
            cell.into_inner().push('!');
            if let Some(moved) = Some(word)
                && moved.into_bytes().is_empty()
            {
                break;
            }
        }
        #[cfg(false)]
        let absent = Missing;
        let mut shown: Box<dyn fmt::Debug> = Box::new(1);
        log(format!("{shown:?}"));
        shown = Box::new("two");
        let (mut a, mut b) = (1u32, 2u32);
        (a, b) = (b, a);
        twice!(a);
        let add = |x: u32| x + a + b;
        let nap = wait_for(1);
        let race = timeout(1, async { Secret });
        let picked = 'pick: {
            if extended.is_empty() || race.await.is_err() {
                break 'pick 0;
            }
            nap.await;
            add(1)
        };
        let sized = [0u8; if true { 2 } else { 3 }];
        *out = picked + packed.1 + sized.len() as u32;
        log(format!("{shown:?} {pair:?}"));
        Ok(())
    }
    let run = || {
        script(async {
            let mut out = 0;
            odd(vec!["a".into(), String::new()], &mut out)
                .await
                .unwrap();
            log(out);
        })
    };
    assert_eq!(run(), ["2 1", "3 \"two\" (\"\", 2)", "3 10"]);
    records(|| assert_eq!(run().last().unwrap(), "3 10"));
}

#[test]
fn a_future_stays_send_and_an_unused_variable_keeps_its_warning() {
    #[process]
    async fn sendable() {
        let shared = Rc::new(1);
        drop(shared);
        let pointer = std::ptr::null::<u8>();
        let _ = pointer;
        std::future::ready(()).await;
    }
    #[process]
    #[expect(unused_variables)]
    async fn unused_argument(ignored: String) {}
    #[process]
    #[expect(unused_variables, unused_mut)]
    async fn unused_let() {
        let mut ignored = 1;
    }
    fn assert_send(_: impl Send) {}
    assert_send(sendable());
    assert_eq!(values(unused_argument("x".into())), ["ignored \"x\""]);
    assert_eq!(values(unused_let()), ["ignored 1"]);
}

#[test]
fn variables_are_dropped_in_the_same_order() {
    struct Loud(&'static str);
    impl Drop for Loud {
        fn drop(&mut self) {
            log(self.0);
        }
    }
    #[process]
    async fn drops(_first: Loud, _: Loud) {
        let (_a, _, _b) = (Loud("a"), Loud("at once"), Loud("b"));
        let _c = &Loud("c");
        wait_for(1).await;
    }
    let expected = ["0 at once", "1 c", "1 b", "1 a", "1 second", "1 first"];
    records(|| assert_eq!(script(drops(Loud("first"), Loud("second"))), expected));
}

#[test]
fn no_debug_can_harm_the_run() {
    struct Clock;
    struct Borrows(Rc<RefCell<u8>>);
    #[derive(Debug)]
    struct Cycle(RefCell<Option<Rc<Cycle>>>);
    impl fmt::Debug for Clock {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "at {}", now())
        }
    }
    impl fmt::Debug for Borrows {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.0.borrow().fmt(f)
        }
    }
    #[process]
    async fn hostile(cell: Rc<RefCell<u8>>, cycle: Rc<Cycle>) {
        wait_for(2).await;
        let _clock = Clock;
        let _writing = cell.borrow_mut();
        let _borrows = Borrows(cell.clone());
        cycle.0.replace(Some(cycle.clone()));
        let _endless = cycle.clone();
        cycle.0.take();
    }
    let shown = values(hostile(Rc::default(), Rc::new(Cycle(RefCell::default()))));
    assert_eq!(
        shown[2..5],
        ["_clock at 2", "_writing 0", "_borrows (its Debug panicked)"]
    );
    assert!(
        shown[5].ends_with('…') && shown[5].len() < 220,
        "{}",
        shown[5]
    );
}

#[test]
fn a_loop_that_only_computes_leaves_its_last_values() {
    #[process]
    async fn adder() {
        let mut sum = 0;
        for term in 1..=1000 {
            sum += term;
        }
        wait_for(sum).await;
    }
    assert_eq!(values(adder()), ["sum 0", "term 1000", "sum 500500"]);
}

#[test]
fn an_unnamed_primitive_takes_its_variables_name_in_the_trace_alone() {
    struct Shop {
        tills: [Resource; 2],
    }
    #[process]
    async fn shopper(shop: Shop) {
        let stock = Level::new(1);
        stock.add(1);
        for number in 0..2 {
            drop(shop.tills[number].acquire().await);
        }
        drop(Resource::new(1).named("stock").acquire().await);
        log(format!("{stock:?}"));
    }
    let tills = [1, 1].map(Resource::new);
    let all = records(|| assert_eq!(script(shopper(Shop { tills })), ["0 Level(\"level#1\")"]));
    assert_eq!(
        lines(&all, "object", &["object"]),
        ["stock", "tills", "tills#2", "stock#2"]
    );
}
