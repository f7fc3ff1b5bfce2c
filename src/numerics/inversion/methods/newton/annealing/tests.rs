use super::annealer::{Annealed, price_factor};
use super::bodies::without_haze;
use super::contests::{Contender, catch_up};
use crate::inversion::methods::newton::NewtonPls;
use crate::inversion::methods::newton::relaxed::{Basin, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::space::ModelSpace;
use crate::inversion::methods::tests::{GRID, problem};
use crate::inversion::noise::Levels;
use crate::model::Grid;

/// Its cells are square, as the blurs go by a cell's longer side.
const SCALES: Scales = Scales {
    grid: Grid {
        dz: GRID.dx,
        ..GRID
    },
    wavelength: 500.0,
    width: 50.0,
    spacing: 100.0,
    slack: 0.0,
    is_final: false,
};

#[test]
fn a_haze_becomes_sediment_of_the_same_velocity_and_a_sheet_of_two_cells_stays() {
    let settings = NewtonPls {
        background_spacing: Some(600.0),
        ..NewtonPls::default()
    };
    let mut problem = problem();
    problem.grid = SCALES.grid;
    let space = ModelSpace::new(&problem, &settings).unwrap();
    let basin = &Basin::new(&space, &space.start(&settings), &[2.5]);
    let with = |haze: f64| {
        let share = |node: usize| match node / GRID.nx {
            3..5 => 1.0,
            10..15 => haze,
            _ => 0.0,
        };
        Vec::from_iter((0..GRID.nodes()).map(share))
    };
    let hazy = Relaxed {
        sediment: basin.start.clone(),
        salt: with(0.6),
    };
    let clear = without_haze(hazy.clone(), basin, &SCALES);
    assert_eq!(clear.salt, with(0.0));
    for (before, after) in basin.blended(&hazy).iter().zip(basin.blended(&clear)) {
        assert!((before - after).abs() < 1e-12);
    }
}

#[test]
fn prices_are_raised_to_the_setting_on_a_small_survey_alone() {
    let factor = |perimeter: f64, count: usize, redundancy: f64| {
        let mut noise = Levels::default();
        (noise.count, noise.redundancy) = (count, redundancy);
        price_factor(perimeter, &noise, &SCALES)
    };
    // A wavelength is a quarter of the section. At the usual prices it costs 3 variances in a misfit of 800.
    assert!((factor(15.0, 800, 1.0) - 5.0).abs() < 1e-12);
    assert!((factor(30.0, 800, 1.0) - 10.0).abs() < 1e-12);
    assert!((factor(15.0, 3200, 4.0) - 5.0).abs() < 1e-12);
    assert_eq!(factor(30.0, 100_000, 1.0), 1.0);
}

/// The values of two models after catching up, if each annealing halves the way to the `minima`, and how many annealings that took.
fn caught_up(values: [f64; 2], minima: [f64; 2], mut gains: [f64; 2]) -> ([f64; 2], usize) {
    // A model's `phi` holds its minimum.
    let model = |value: f64, minimum: f64| Annealed {
        model: Relaxed {
            sediment: Vec::new(),
            salt: Vec::new(),
        },
        phi: vec![minimum],
        value,
    };
    let (mut models, mut count) = ([0, 1].map(|it| model(values[it], minima[it])), 0);
    let anneal = |behind: &Annealed| {
        count += 1;
        Ok(model(0.5 * (behind.value + behind.phi[0]), behind.phi[0]))
    };
    let pairs = models.iter_mut().zip(&mut gains);
    let mut both = pairs.map(|(annealed, gain)| Contender { annealed, gain });
    catch_up(both.next().unwrap(), both.next().unwrap(), anneal).unwrap();
    (models.map(|it| it.value), count)
}

#[test]
fn the_model_behind_catches_up_until_the_lead_is_clear() {
    // A rival that is still falling overtakes, and the holder then shows that it has nothing left to gain.
    assert_eq!(
        caught_up([10.0, 14.0], [10.0, 2.0], [f64::INFINITY, 12.0]),
        ([10.0, 8.0], 2)
    );
    // A rival that led only by its further steps loses that lead.
    assert_eq!(
        caught_up([10.0, 9.0], [2.0, 9.0], [f64::INFINITY, 0.0]),
        ([6.0, 9.0], 1)
    );
    assert_eq!(
        caught_up([10.0, 14.0], [2.0, 2.0], [f64::INFINITY, 2.0]),
        ([10.0, 14.0], 0)
    );
    // An annealing that ends higher is not kept.
    assert_eq!(
        caught_up([10.0, 11.0], [10.0, 15.0], [0.0, 1.0]),
        ([10.0, 11.0], 1)
    );
}
