//! Process types: their names and head counts.

use std::cell::RefMut;
use std::collections::HashMap;
use std::rc::Rc;

use super::{Executor, ProcessId};
use crate::describe::{self, Description};
use crate::place::Place;

pub(crate) struct ProcessType {
    pub name: Rc<str>,
    /// Also the number of the latest process.
    pub spawned: u64,
    pub finished: u64,
    pub cancelled: u64,
    /// The three counts when statistics last started again.
    pub at_reset: [u64; 3],
    /// Whether its processes interpret data, so that their code is not the model's.
    pub is_defined_at_run_time: bool,
}

#[derive(Default)]
pub(crate) struct ProcessTypes {
    pub all: Vec<ProcessType>,
    by_name: HashMap<Rc<str>, u32>,
    by_description: HashMap<*const Description, u32>,
}

impl ProcessTypes {
    /// The type of this name, new if need be.
    pub fn named(&mut self, name: &str) -> u32 {
        if let Some(&process_type) = self.by_name.get(name) {
            return process_type;
        }
        let (name, process_type) = (Rc::<str>::from(name), self.all.len() as u32);
        assert!(
            process_type.leading_zeros() + 32 >= ProcessId::NUMBER_BITS,
            "too many names of processes, the latest being {name}: those of one type share a name"
        );
        self.by_name.insert(name.clone(), process_type);
        self.all.push(ProcessType {
            name,
            spawned: 0,
            finished: 0,
            cancelled: 0,
            at_reset: [0; 3],
            is_defined_at_run_time: false,
        });
        process_type
    }

    pub fn defined_at_run_time(&mut self, name: &str) -> u32 {
        let (mut unique, mut namesakes) = (name.to_owned(), 1);
        while self.by_name.contains_key(&*unique) {
            namesakes += 1;
            unique = format!("{name}:{namesakes}");
        }
        let process_type = self.named(&unique);
        self.all[process_type as usize].is_defined_at_run_time = true;
        process_type
    }

    pub fn described(&mut self, description: &'static Description) -> u32 {
        if let Some(&process_type) = self.by_description.get(&(description as _)) {
            return process_type;
        }
        let process_type = self.distinct(description.name, description.line);
        self.by_description.insert(description, process_type);
        process_type
    }

    /// The type of a future without a description, named after the function that it comes from.
    pub fn derived(&mut self, type_name: &str, place: Place) -> u32 {
        self.distinct(&describe::function_name(type_name), place.line())
    }

    /// A new type. Namesakes are told apart by their line.
    fn distinct(&mut self, name: &str, line: u32) -> u32 {
        let mut unique = name.to_owned();
        if self.by_name.contains_key(name) {
            unique = format!("{name}:{line}");
        }
        self.named(&unique)
    }
}

impl Executor {
    pub fn process_types(&self) -> RefMut<'_, ProcessTypes> {
        RefMut::map(self.processes.borrow_mut(), |table| &mut table.types)
    }

    /// Such as `entity#4`. `None` for [`ProcessId::NONE`].
    pub fn name_of(&self, process: ProcessId) -> Option<String> {
        let table = self.processes.try_borrow().ok()?;
        let name = &table.types.all.get(process.process_type() as usize)?.name;
        let mut digits = itoa::Buffer::new();
        (process != ProcessId::NONE).then(|| [name, "#", digits.format(process.number())].concat())
    }

    /// `None` for [`ProcessId::NONE`].
    #[inline]
    pub fn type_name_of(&self, process: ProcessId) -> Option<Rc<str>> {
        let name = || {
            self.process_types().all[process.process_type() as usize]
                .name
                .clone()
        };
        (process != ProcessId::NONE).then(name)
    }

    /// Whether a process only interprets data. Its interpreter then tells of entities and visits.
    #[inline]
    pub fn is_interpreter(&self, process: ProcessId) -> bool {
        process != ProcessId::NONE
            && self.process_types().all[process.process_type() as usize].is_defined_at_run_time
    }

    /// Starts the counts of processes and of their lost errors again.
    pub fn reset_head_counts(&self) {
        self.lost_errors.borrow_mut().reset_statistics();
        for counts in &mut self.process_types().all {
            counts.at_reset = [counts.spawned, counts.finished, counts.cancelled];
        }
    }
}
