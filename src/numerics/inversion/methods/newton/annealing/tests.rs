use super::annealer::markup;
use super::bodies::without_haze;
use crate::inversion::methods::newton::NewtonPls;
use crate::inversion::methods::newton::relaxed::{Basin, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::space::ModelSpace;
use crate::inversion::methods::newton::tuning::annealing::{RECIPE, SHARE_OF_PRICES};
use crate::inversion::methods::tests::{GRID, problem};
use crate::inversion::noise::Levels;
use crate::model::Grid;

const SCALES: Scales = Scales {
    grid: Grid {
        dx: GRID.dz,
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
    let problem = problem();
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
    // What the judge asks for a wavelength of perimeter, if the misfit is one variance for each datum.
    let price = |perimeter: f64, count: usize| {
        let mut noise = Levels::default();
        (noise.count, noise.redundancy) = (count, 1.0);
        let share = SHARE_OF_PRICES * RECIPE.salt_jump * 500.0 / SCALES.grid.width();
        markup(perimeter, &noise, &SCALES) * share * count as f64
    };
    for perimeter in [15.0, 40.0] {
        assert!((price(perimeter, 480) - perimeter).abs() < 1e-9);
    }
    assert!(price(15.0, 100_000) > 500.0);
    assert_eq!(price(15.0, 100_000), price(40.0, 100_000));
}
