"""Each paper's operators, on its own worked examples where it has them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hotstart
from hotstart import Case, Unit
from hotstart.methods.baselines.annealing import accepts
from hotstart.methods.baselines.enumeration import patterns_of
from hotstart.methods.evolutionary import bde, brkga
from hotstart.methods.evolutionary.erc_lshade import encoding, lshade
from hotstart.methods.evolutionary.ga_sade import GaSade, ga, hour, sade
from hotstart.methods.evolutionary.ga_sade.history import History
from hotstart.methods.evolutionary.ga_sade.hour import Committed
from hotstart.methods.evolutionary.heuristics import costs, draws, outputs
from hotstart.methods.evolutionary.heuristics.plant import INDEX, empty_batch, plant_of
from hotstart.methods.evolutionary.heuristics.scratch import empty_windows, scratch_of
from hotstart.methods.evolutionary.memetic import operators
from hotstart.problem.fleet import fleet_of

TEN = hotstart.read("kazarlis-10")


def stream(seed=0):
    return draws.streams_of(seed, 1)[0]


def bits(*units):
    """A chromosome from a string for each unit."""
    return np.ascontiguousarray(np.array([[bit == "1" for bit in row] for row in units]).T)


def text(on):
    return ["".join("01"[int(bit)] for bit in row) for row in on.T]


def plant_with(period_count, *fields):
    units = [Unit(name=f"U{n}", p_max_mw=100, cost_linear=10, **f) for n, f in enumerate(fields)]
    return plant_of(Case(units=units, demand_mw=[50] * period_count))


def test_draws_have_their_distributions():
    source = stream()
    assert np.mean([draws.uniform(source) for _ in range(4000)]) == pytest.approx(0.5, abs=0.02)
    assert np.std([draws.normal(source, 3.0, 2.0) for _ in range(4000)]) == pytest.approx(
        2, abs=0.1
    )
    quartiles = np.quantile([draws.cauchy(source, 1.0, 0.1) for _ in range(4000)], [0.25, 0.75])
    assert quartiles == pytest.approx([0.9, 1.1], abs=0.02)
    assert {draws.other_than(source, 5, 0, 2, 4) for _ in range(50)} == {1, 3}


@pytest.mark.parametrize("chance", [0.0, 0.3, 1.0])
def test_flags_are_set_with_their_chance_and_independently(chance):
    source, tables = stream(), np.zeros((200, 24, 10), bool)
    for table in tables:
        draws.draw_flags(source, chance, table)
    assert tables.mean() == pytest.approx(chance, abs=0.01 * (0 < chance < 1))
    for axis in range(3):
        assert (tables & np.roll(tables, 1, axis)).mean() == pytest.approx(chance**2, abs=0.01)


class TestErcLshade:
    coding = encoding.coding_of(fleet_of(TEN), k1=0.05, k2=0.5)

    def test_the_two_priority_lists(self):
        assert self.coding.commitment_order[:5].tolist() == [0, 1, 4, 3, 2]
        assert self.coding.balance_order[:5].tolist() == [0, 1, 3, 2, 4]

    def test_minimum_is_the_threshold(self):
        genes, on = self.coding.threshold * np.float32([[0.999], [1.0]]), np.zeros((2, 10), bool)
        encoding.read_status(self.coding, genes, on)
        assert on.sum(axis=1).tolist() == [0, 10]

    def test_unit_with_no_minimum_can_be_off_and_can_give_any_output(self):
        case = Case(units=[Unit(name="A", p_max_mw=100, cost_linear=1)], demand_mw=[0, 0])
        coding, output_mw = encoding.coding_of(fleet_of(case), 0.0, 0.5), np.zeros((2, 1))
        encoding.read_output(coding, np.float32([[10.0], [100.0]]), output_mw)
        assert output_mw.ravel() == pytest.approx([0, 100])

    def test_switched_genes_follow_k1_and_k2(self):
        genes, on = np.full((200, 10), -1, np.float32), np.zeros((200, 10), bool)
        on[:100], touched = True, np.ones((200, 10), bool)
        touched[0] = False
        work = scratch_of(plant_of(TEN))._replace(touched=touched)
        encoding.redraw_switched(self.coding, genes, on, work, stream())
        shares = genes / self.coding.threshold
        assert (genes[0] == -1).all()
        assert [shares[1:100].min(), shares[1:100].max()] == pytest.approx([1, 1.05], abs=1e-3)
        assert [shares[100:].min(), shares[100:].max()] == pytest.approx([0, 0.5], abs=1e-2)

    def test_repaired_genes_say_the_schedule(self):
        plant = plant_of(TEN)
        genes, batch = (
            np.random.default_rng(0).random((24, 10), np.float32) * 100,
            empty_batch(plant, 1),
        )
        fitness = encoding.repair_and_score(
            plant, self.coding, genes, batch, 0, stream(), scratch_of(plant)
        )
        on = genes >= self.coding.threshold
        assert genes * on == pytest.approx(batch.output_mw[0], abs=1e-4)
        verdict = hotstart.check(TEN, hotstart.Schedule.of(TEN, on.T, batch.output_mw[0].T))
        assert verdict.ok
        assert fitness == pytest.approx(verdict.objective)

    def swarm(self, fitness, controls=((0.5, 0.5),) * 4):
        rows = np.arange(10)
        genes = np.arange(10, dtype=np.float32).repeat(6).reshape(10, 2, 3)
        parts = rows[:4], rows[4:8], rows[8:], np.array(controls), np.full((2, 2), 0.5)
        return lshade.Swarm(genes, np.array(fitness, float), *parts, draws.streams_of(0, 5))

    def test_trial_is_current_to_pbest_with_the_archive(self):
        swarm, seconds = self.swarm([0] * 10), set()
        swarm.genes[:4] = np.reshape([10, 20, 20, 20], (4, 1, 1))
        for _ in range(60):
            lshade.make_trial(
                swarm, lshade.Sizes(4, 1, 1), np.float32([100] * 3), 3, np.zeros((2, 3), bool)
            )
            crossed = swarm.genes[7][swarm.genes[7] != 20]
            seconds |= set(np.round((crossed - 20) / swarm.controls[3, 0], 2))
        # (best − own) + (r1 − r2), with r2 from the members or the archived gene of 8.
        assert seconds == {-10, -20, -10 + 12, -10 + 2}

    def test_gene_beyond_a_bound_goes_halfway(self):
        assert [lshade.within_bounds(g, 4.0, 10.0) for g in (-1.0, 11.0, 3.0)] == [2, 7, 3]

    def test_memory_takes_weighted_lehmer_means_of_successes(self):
        swarm = self.swarm([5, 5, 5, 5, 4, 2, 5, 9, 0, 0], [(0.2, 0.1), (0.8, 0.9), (1, 1), (1, 1)])
        assert lshade.update_memory(swarm, 4, 1)
        means = [(0.04 + 3 * 0.64) / (0.2 + 3 * 0.8), (0.01 + 3 * 0.81) / (0.1 + 3 * 0.9)]
        assert swarm.memory.ravel() == pytest.approx([0.5, 0.5, *means])

    def test_terminal_memory_gives_no_crossover(self):
        assert lshade.draw_controls(np.array([[0.5, lshade.TERMINAL]]), stream())[1] == 0

    def test_selection_archives_beaten_parents_and_loses_no_row(self):
        swarm = self.swarm([5, 5, 5, 5, 4, 2, 5, 9, 0, 0])
        assert lshade.select(swarm, 4, 0, 2) == 2
        assert (swarm.members.tolist(), swarm.archive.tolist()) == ([4, 5, 6, 3], [0, 1])
        assert sorted([*swarm.members, *swarm.trials, *swarm.archive]) == list(range(10))

    def test_archive_shrinks_at_random_and_loses_no_row(self):
        swarm, kept = self.swarm([0] * 10)._replace(archive=np.arange(6)), np.zeros(6)
        for _ in range(900):
            swarm.archive.sort()
            assert lshade.shrink_archive(swarm, 6, 2) == 2
            kept[swarm.archive[:2]] += 1
        assert sorted(swarm.archive) == list(range(6))
        assert kept == pytest.approx(300, abs=45)

    def test_population_shrinks_in_a_line(self):
        assert [lshade.population_size(400, 4, spent) for spent in (0, 0.5, 1)] == [400, 202, 4]


class TestBrkga:
    @given(st.lists(st.floats(0, 1), min_size=1, max_size=40, unique=True))
    def test_units_rank_by_falling_key(self, keys):
        order = np.zeros(len(keys), dtype=INDEX)
        brkga.rank_units(np.array(keys), order)
        assert order.tolist() == np.argsort(keys)[::-1].tolist()

    def test_algorithm_1(self):
        keys, output_mw = np.array([0.9, 0.6, 0.5, 0.4, *[0.1] * 6]), np.zeros((24, 10))
        brkga.initial_output(
            plant_of(TEN), np.arange(10) < 2, keys, np.arange(10, dtype=INDEX), output_mw
        )
        assert output_mw[0] == pytest.approx([420, 280, *[0] * 8])  # The base suffices for 700.
        assert output_mw[5] == pytest.approx([455, 455, 1100 / 6, 190 - 1100 / 6, *[0] * 6])

    def test_equation_9(self):
        outputs = [brkga.within_range(mw, 50.0, 100.0, 0.4) for mw in (19.0, 20.0, 70.0, 120.0)]
        assert outputs == [0, 50, 70, 100]

    def test_equation_10_keeps_to_the_ramp(self):
        plant = plant_with(2, {"ramp_up_mw_per_h": 10, "initial_h": 1, "initial_mw": 50})
        on, output_mw = bits("11"), np.full((2, 1), 100.0)
        brkga.repair_range_and_ramps(plant, hotstart.method("brkga").decoder(TEN), on, output_mw)
        assert output_mw.ravel().tolist() == [60, 70]

    def test_status_changes_only_after_its_minimum_time(self):
        on = bits("10001100")
        brkga.hold_minimum_times(plant_with(8, {"min_up_h": 2, "min_down_h": 3}), on)
        assert text(on) == ["11000110"]

    @pytest.mark.parametrize(
        ("limits", "demand_mw", "first_mw"),
        [(True, 100, [70, 30]), (False, 100, [100, 0]), (True, 190, [100, 90])],
    )
    def test_balance_keeps_the_next_output_in_reach_unless_demand_is_then_unmet(
        self, limits, demand_mw, first_mw
    ):
        slow = Unit(name="A", p_max_mw=100, cost_linear=1, ramp_down_mw_per_h=20, initial_h=1)
        case = Case(
            units=[slow, Unit(name="B", p_max_mw=100, cost_linear=9)], demand_mw=[demand_mw, 100]
        )
        plant, output_mw = plant_of(case), np.full((2, 2), 50.0)
        decoder = hotstart.method("brkga", balance_limits=limits).decoder(case)
        brkga.repair_balance(plant, decoder, bits("11", "11"), output_mw, scratch_of(plant))
        assert output_mw[0] == pytest.approx(first_mw)

    def test_next_generation_is_elite_mutants_and_biased_children(self):
        parents, children = np.tile(np.arange(10.0)[:, None] + 2, 500), np.zeros((10, 500))
        brkga.breed(parents, 2, 2, 0.7, stream(), children)
        assert (children[:2] == parents[:2]).all()
        assert children[2:4].max() <= 1
        assert np.isin(children[4:], [2, 3]).mean() == pytest.approx(0.7, abs=0.03)


class TestBde:
    def donor(self, base, first, second, flip_chance):
        donor = np.zeros_like(bits(base))
        bde.mutate(bits(base), bits(first), bits(second), flip_chance, stream(), donor)
        return text(donor)[0]

    def test_table_1_and_addition_is_hamming_too(self):
        assert self.donor("00000", "01000", "11010", 1.0) == "10010"
        assert self.donor("11111", "01000", "11010", 1.0) == "01101"

    def test_difference_is_kept_with_the_chance_f(self):
        donor = self.donor("0" * 4000, "0" * 4000, "01" * 2000, 0.8)
        assert "1" not in donor[::2]
        assert donor.count("1") == pytest.approx(1600, abs=60)

    @pytest.mark.parametrize("exponential", [False, True])
    def test_crossover(self, exponential):
        targets, trial = np.ones((4, 1000, 1), bool), np.zeros((1000, 1), bool)
        targets[0] = False
        controls = bde.Controls(0.8, 0.3, exponential, np.arange(0, dtype=INDEX))
        assert bde.make_trial(targets, 0, controls, stream(), trial, trial.copy())
        assert trial[trial.argmax() :].mean() == pytest.approx(1 if exponential else 0.3, abs=0.04)

    def test_selection_counts_both_penalties_and_takes_ties(self):
        trials = empty_batch(plant_with(1, {}), 3)
        trials.on[:], trials.cost[:] = True, 10
        trials.power_fault_mw[:], trials.time_fault[:] = [0, 1, 0], [0, 0, 1]
        targets, fitness = np.zeros((3, 1, 1), bool), np.array([10.0, 209.0, 161.0])
        bde.select(targets, fitness, trials, 200.0, 150.0)
        assert (targets.ravel().tolist(), fitness.tolist()) == ([1, 0, 1], [10, 209, 160])


class TestMemetic:
    figure_3 = plant_with(
        10,
        {"min_up_h": 4, "min_down_h": 3, "initial_h": -1},
        {"min_up_h": 2, "min_down_h": 3, "initial_h": 1},
    )

    def test_figure_3_is_among_first_chromosomes_which_all_keep_minimum_times(self):
        on, source, seen = bits("0" * 10, "0" * 10), stream(), set()
        for _ in range(2000):
            operators.initialise(self.figure_3, on, source)
            assert costs.switching_cost(self.figure_3, on, scratch_of(self.figure_3).marks)[1] == 0
            assert not on[:2, 0].any()
            assert on[0, 1]
            seen |= set(enumerate(text(on)))
        assert {(0, "0001111110"), (1, "1111000001")} <= seen

    def test_ramp_repair_and_graded_penalties(self):
        slow = {"initial_h": 9, "shutdown_limit_mw": 40, "min_down_h": 3}
        plant = plant_with(4, slow, {"min_up_h": 5, "p_min_mw": 60})
        batch = empty_batch(plant, 1)
        batch.on[0] = bits("1000", "0100")
        fitness = operators.penalised_cost(plant, batch, 0, 1e4, False, scratch_of(plant))
        assert text(batch.on[0]) == ["1100", "0100"]  # At 50 MW it is too high to stop.
        # 10 MW over and twice 50 short; three periods too few on, before the horizon cuts it off.
        assert fitness == pytest.approx(1100 + 1e4 * (110 + 10 * 3))

    def test_figure_5(self):
        profits, places = np.array([150, 2, 121, 137, 38, 78, 46, 64, 16, 91, 147.0]), np.arange(11)
        assert operators.two_level_tournament(-profits, places) + 1 == 8
        assert (places + 1).tolist() == [1, 3, 2, 4, 5, 11, 10, 8, 9, 6, 7]

    def test_population_that_is_all_below_average_is_reset(self):
        assert operators.two_level_tournament(np.array([0.0, 9, 9, 9, 9]), np.arange(5)) == 1

    def test_figure_6(self):
        """Its first eight rows: the last two of 6d are garbled."""

        def rows(*halves):
            return bits(*" ".join(halves).split())

        elite = rows(
            "1100111100 0011100001 1001000000 0000111011",
            "1011100000 0011111111 1110010110 1000111001",
        )
        mother = rows(
            "1110110010 0000011110 1111000111 0000110010",
            "1001110000 0011111011 1110000100 1000000111",
        )
        periods, units = (
            np.isin(np.arange(1, 11), [2, 3, 6, 7, 8]),
            np.isin(np.arange(1, 9), [1, 3, 5, 6]),
        )
        first, second = elite.copy(), elite.copy()
        operators.multiple_window_crossover(elite, mother, periods, units, first)
        operators.multiple_window_crossover(mother, elite, periods, units, second)
        assert text(first) == text(
            rows(
                "1100111100 0010000010 1001000000 0000111010",
                "1011100000 0011111111 1110010100 1000011011",
            )
        )
        assert text(second) == text(
            rows(
                "1110110010 0001111101 1111000111 0000110011",
                "1001110000 0011111011 1110000110 1000100101",
            )
        )

    def test_pairs_at_the_back_become_two_children_of_a_mother(self):
        on = np.zeros((5, 6, 6), bool)
        on[0] = True
        operators.mate(on, np.arange(5), 3, np.zeros(12, bool), stream())
        assert not on[1].any()
        assert 0 < on[2].mean() < 1
        assert (on[3] != on[4]).all()

    def test_figure_7_is_among_the_mutations(self):
        source, seen = stream(), set()
        before = bits("0001111110", "1111000001")
        for _ in range(2000):
            after = before.copy()
            operators.mutate_elite(
                self.figure_3, before, 1, operators.Mutation(True, False), source, after
            )
            assert (after != before).any(axis=0).sum() == 1
            seen |= set(enumerate(text(after)))
        assert {(0, "0001000010"), (1, "1111011101")} <= seen
        assert (0, "0001011110") not in seen  # Narrower than the minimum down time.

    @pytest.mark.parametrize("either_way", [True, False])
    def test_overrun_moves_a_start_later_by_one_period(self, either_way):
        source, seen, before = stream(), set(), bits("0001111110", "1111000001")
        for _ in range(1000):
            after, mutation = before.copy(), operators.Mutation(either_way, False)
            operators.mutate_elite(self.figure_3, before, 1, mutation, source, after)
            seen.add(text(after)[0])
        assert "0001111100" in seen
        assert ("0000111110" in seen) == either_way


class TestGaSade:
    case = hotstart.read("zones-6")
    plant = plant_of(case)
    hour = GaSade()._hour(case)
    windows = empty_windows(6)
    windows.lower_mw[:] = plant.units["p_min_mw"]
    windows.upper_mw[:] = windows.reach_mw[:] = plant.units["p_max_mw"]
    committed = Committed(np.ones(6, bool), windows)

    def verdict(self, output_mw):
        return hotstart.check(
            self.case, hotstart.Schedule.of(self.case, np.ones((6, 1)), output_mw[:, None])
        )

    def test_equation_12(self):
        output_mw = np.array([447.0, 150, 263, 139, 165, 87])  # The second is in a zone.
        verdict = self.verdict(output_mw)
        missed_mw = 1263 - verdict.ledger.delivered_mw[0]
        fitness = hour.fitness_of(self.plant, self.hour, self.committed, output_mw)
        assert fitness == pytest.approx(verdict.objective + missed_mw**2 + 5 * 6)

    def test_first_stage_counts_the_zones_too(self):
        case = self.case.replace(demand_mw=[1100])
        plant, on = plant_of(case), np.ones(6, bool)
        pool = ga.Genepool(
            np.zeros((2, 1, 6), bool),
            np.zeros((2, 1)),
            ~on,
            np.zeros(1),
            empty_windows(6),
            np.zeros(6),
        )
        choices = History(fleet_of(case), plant).choices()
        free, fined = (
            ga.rate(plant, self.hour._replace(zone_penalty=k2), choices, on, pool)
            for k2 in (0.0, 30.0)
        )
        zoned = [
            low < mw < high for u, mw in zip(case.units, pool.output_mw) for low, high in u.zones
        ]
        assert fined - free == pytest.approx(30 * sum(zoned))
        assert any(zoned)

    def test_closing_meets_the_balance_outside_the_zones_and_looks_at_no_cost(self):
        reversed_costs = [unit.cost_linear for unit in self.case.units][::-1]
        other = self.case.replace(
            units=[u.replace(cost_linear=cost) for u, cost in zip(self.case.units, reversed_costs)]
        )
        closed = [np.array([447.0, 155, 263, 150, 165, 87]) for _ in range(2)]
        for case, output_mw in zip((self.case, other), closed):
            windows = type(self.windows)._make(map(np.copy, self.windows))
            outputs.close_balance(plant_of(case), 0, self.committed.on, output_mw, windows)
        assert self.verdict(closed[0]).ok
        assert closed[0].tolist() == closed[1].tolist()
        assert closed[0][[1, 3]].tolist() == [160, 150]  # A zone's nearer edge, and a maximum.

    def test_roulette_is_inverse_to_fitness(self):
        source = stream()
        picks = [ga.roulette(np.array([1.0, 3.0]), 1.0, source) for _ in range(3000)]
        assert np.mean(picks) == pytest.approx(0.25, abs=0.03)

    def test_single_point_crossover_and_flip_bit_mutation(self):
        zeros, ones, child = np.zeros(2000, bool), np.ones(2000, bool), np.zeros(2000, bool)
        assert ga.cross_and_mutate(zeros, ones, (1.0, 0.0), stream(), child)
        assert np.count_nonzero(np.diff(child)) == 1
        ga.cross_and_mutate(zeros, ones, (0.0, 0.1), stream(), child)
        assert child.mean() == pytest.approx(0.1, abs=0.02)

    def test_scale_is_redrawn_in_its_range_four_times_in_five(self):
        source, controls = stream(), sade.Controls(0.8, 0.5, 0.1, 0.9, 0.8)
        scales = np.array([sade.adapt_scale(5.0, controls, source) for _ in range(3000)])
        assert np.mean(scales == 5) == pytest.approx(0.2, abs=0.03)
        assert [scales.min(), scales[scales < 5].max()] == pytest.approx([0.1, 0.9], abs=0.01)

    def test_equation_14(self):
        output_mw = np.repeat([[200.0], [300], [260]], 6, axis=1)
        vectors = sade.Vectors(output_mw, np.zeros(3), np.zeros(3), np.zeros(6))
        controls = sade.Controls(1.0, 0.5, 0.1, 0.9, 0.8)
        sade.make_trial(vectors, self.committed, (0, 1), 0.25, controls, stream())
        assert vectors.trial_mw[0] in (200 + 50 + 10, 200 + 50 - 10)
        assert vectors.trial_mw[5] == 120  # Its maximum.


def test_metropolis_rule():
    source = stream()
    assert accepts(-1.0, 1e-9, source)
    assert np.mean([accepts(2.0, 2.0, source) for _ in range(3000)]) == pytest.approx(
        1 / np.e, abs=0.03
    )


def test_enumeration_lists_just_the_patterns_that_the_checker_allows():
    unit = Unit(name="A", p_max_mw=1, cost_linear=1, min_up_h=3, min_down_h=2, initial_h=1)
    case = Case(units=[unit], demand_mw=[0] * 7)
    every = [[bit == "1" for bit in f"{number:07b}"] for number in range(128)]
    allowed = [
        on for on in every if hotstart.check(case, hotstart.Schedule.of(case, [on], [[0] * 7])).ok
    ]
    assert sorted(patterns_of(fleet_of(case), 0, 1000).tolist()) == allowed
    assert patterns_of(fleet_of(case), 0, len(allowed) - 1) is None
