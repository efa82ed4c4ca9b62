//! When newcomers that cooperate may start, if transfers take time.
//!
//! The cell changes between a round's plan and a newcomer's turn. So the plan decides only who waits
//! for whom, and who leads. Each newcomer then fetches from the slots that are live when it starts.

use cellcache_codes::{Part, Slot, Turn};

use super::{Command, Engine, Repair, SlotState};

impl Engine {
    /// Takes the plan of a round. A newcomer that has no turn in it repairs alone.
    pub fn planned(&mut self, round: u32, turns: Vec<Turn>) {
        let mut in_plan = Vec::new();
        for (slot, repair) in self.repairs() {
            if repair.awaits_plan.take_if(|it| *it == round).is_some() {
                repair.turn = turns.iter().find(|turn| turn.slot == slot).cloned();
                in_plan.push(slot);
            }
        }
        // A slot may have become vacant during the planning.
        for (slot, repair) in self.repairs() {
            if let Some(turn) = repair.turn.as_mut().filter(|_| in_plan.contains(&slot)) {
                turn.waits_for.retain(|other| in_plan.contains(other));
            }
        }
        self.start_due_turns();
    }

    fn repairs(&mut self) -> impl Iterator<Item = (Slot, &mut Repair)> {
        let slots = (0..).map(Slot).zip(&mut self.slots);
        slots.filter_map(|(slot, state)| match state {
            SlotState::Repairing(repair) => Some((slot, repair)),
            _ => None,
        })
    }

    /// The repair of `slot` is over: the slot is live, or has found no other newcomer.
    pub(super) fn stop_waiting_for(&mut self, slot: Slot) {
        for turn in self.repairs().filter_map(|(_, it)| it.turn.as_mut()) {
            turn.waits_for.retain(|&other| other != slot);
        }
    }

    /// Starts each newcomer that waits for nobody, and relieves the leaders that are done.
    pub(super) fn start_due_turns(&mut self) {
        let mut due = Vec::new();
        for (slot, repair) in self.repairs() {
            let waits = repair
                .turn
                .as_ref()
                .is_some_and(|it| !it.waits_for.is_empty());
            if let Some(attempt) = &mut repair.attempt
                && !attempt.is_started
                && !waits
                && repair.awaits_plan.is_none()
            {
                attempt.is_started = true;
                due.push((slot, *attempt));
            }
        }
        if !due.is_empty() {
            self.cell.locate_slots();
        }
        for (slot, attempt) in due {
            let mut task = self.repair_task(slot, attempt, self.not_live());
            task.turn = self.part_that_remains(slot, &task.out_of_reach());
            if let SlotState::Repairing(repair) = &mut self.slots[slot.index()] {
                repair.turn = task.turn.clone();
            }
            let (round, tasks) = (task.round, vec![task]);
            self.commands.push_back(Command::Start { round, tasks });
        }
        self.relieve_leaders();
    }

    fn turn_of(&self, slot: Slot) -> Option<&Turn> {
        match self.slots.get(slot.index())? {
            SlotState::Repairing(repair) => repair.turn.as_ref(),
            _ => None,
        }
    }

    fn receives_from(&self, slot: Slot, leader: Slot) -> bool {
        let turn = self.turn_of(slot);
        turn.is_some_and(|turn| turn.part == Part::Receive { from: leader })
    }

    /// Returns what is still possible of a slot's turn, or `None` for a repair of its own.
    fn part_that_remains(&self, slot: Slot, out_of_reach: &[bool]) -> Option<Turn> {
        let mut turn = self.turn_of(slot)?.clone();
        let remains = match &mut turn.part {
            Part::Lead { others } => {
                others.retain(|&other| self.receives_from(other, slot));
                !others.is_empty()
            }
            Part::Receive { from } => match self.slots.get(from.index()) {
                Some(SlotState::Live { handing_over }) => {
                    handing_over.contains(&slot) && !out_of_reach[from.index()]
                }
                _ => false,
            },
            Part::Buy => true,
            _ => false,
        };
        remains.then_some(turn)
    }

    fn relieve_leaders(&mut self) {
        for leader in Slot::first(self.slots.len()) {
            let SlotState::Live { handing_over } = &self.slots[leader.index()] else {
                continue;
            };
            let is_needed = |&other: &Slot| self.receives_from(other, leader);
            if !handing_over.is_empty() && !handing_over.iter().any(is_needed) {
                let handing_over = Vec::new();
                self.slots[leader.index()] = SlotState::Live { handing_over };
                self.commands.push_back(Command::KeepOnly(leader));
            }
        }
    }
}
