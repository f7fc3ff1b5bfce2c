//! Marine sections: their generator, the water, and an interpreter's pick as the start.

use diapir::helmholtz::simulate;
use diapir::inversion::Problem;
use diapir::model::{
    Background, Grid, Overburden, RandomSection, SaltStructure, SeaFloor, Shape, with_salt,
};
use diapir::survey::{Survey, Wavelet};

use crate::small::{Case, GRID, method};

const SECTION: Grid = Grid {
    nx: 161,
    nz: 46,
    dx: 100.0,
    dz: 100.0,
};

#[test]
fn random_sections_have_the_features_of_real_ones() {
    let Grid { nx, nz, .. } = SECTION;
    let (mut through_side, mut rooted, mut stacked, mut thick, mut sloping) = (0, 0, 0, 0, 0);
    for seed in 0..30 {
        let section = RandomSection::new(seed);
        let (salt, start) = (section.salt(&SECTION), section.start(&SECTION));
        let velocity = section.velocity(&SECTION, 4500.0);
        assert!(velocity.iter().all(|v| (1500.0..=4500.0).contains(v)));
        assert!(start.iter().all(|v| (1500.0..4200.0).contains(v)));
        // The start knows the water, and no salt lies in it.
        let floor = |v: &[f64], ix: usize| (0..nz).position(|iz| v[iz * nx + ix] > 1500.0).unwrap();
        assert!((0..nx).all(|ix| floor(&start, ix) == floor(&velocity, ix)));
        assert!((0..nx).all(|ix| (0..=floor(&start, ix)).all(|iz| !salt[iz * nx + ix])));

        let salt = &salt;
        let column = |ix: usize| Vec::from_iter((0..nz).map(|iz| salt[iz * nx + ix]));
        let bodies = |ix| {
            let column = column(ix);
            let runs = column.split(|is_salt| !is_salt).map(<[bool]>::len);
            Vec::from_iter(runs.filter(|&length| length > 0))
        };
        let any = |test: &dyn Fn(usize) -> bool| usize::from((0..nx).any(test));
        through_side += any(&|ix| ix % (nx - 1) == 0 && column(ix)[..30].contains(&true));
        rooted += any(&|ix| column(ix)[25..].iter().all(|&is_salt| is_salt));
        stacked += any(&|ix| bodies(ix).len() > 1);
        thick += any(&|ix| bodies(ix).first().is_some_and(|&rows| rows >= 10));
        sloping += any(&|ix| floor(&start, ix).abs_diff(floor(&start, 0)) >= 2);
    }
    let counts = [through_side, rooted, stacked, thick, sloping];
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
    assert!(through_side < 25 && rooted < 30, "{counts:?}");
}

#[test]
fn a_seed_gives_the_same_section_on_a_finer_grid() {
    let (section, fine) = (RandomSection::new(3), SECTION.refined(2));
    let (coarse_salt, fine_salt) = (section.salt(&SECTION), section.salt(&fine));
    let differs = |&node: &usize| coarse_salt[node] != fine_salt[fine.nearest(SECTION.point(node))];
    assert!((0..SECTION.nodes()).filter(differs).count() < 20);
    assert_ne!(coarse_salt, RandomSection::new(4).salt(&SECTION));
}

#[test]
fn the_seeds_of_the_first_release_keep_their_sections() {
    let grid = Grid {
        nx: 268,
        nz: 76,
        dx: 60.0,
        dz: 60.0,
    };
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    for (seed, nodes, truth, start) in [
        (1, 5575, 2_913.644_627_409, 2_412.144_642_452),
        (2, 4530, 2_616.201_997_959, 2_201.809_816_684),
    ] {
        let section = RandomSection::new(seed);
        assert_eq!(section.salt(&grid).iter().filter(|it| **it).count(), nodes);
        assert!((mean(section.velocity(&grid, 4500.0)) - truth).abs() < 1e-6);
        assert!((mean(section.start(&grid)) - start).abs() < 1e-6);
    }
}

/// For each column, the first row and the height of each run of salt.
fn runs_of_salt(section: &RandomSection) -> Vec<Vec<(usize, usize)>> {
    let (Grid { nx, nz, .. }, salt) = (SECTION, section.salt(&SECTION));
    let of_column = |ix: usize| {
        let rows = Vec::from_iter((0..nz).filter(|iz| salt[iz * nx + ix]));
        Vec::from_iter(
            rows.chunk_by(|a, b| a + 1 == *b)
                .map(|run| (run[0], run.len())),
        )
    };
    Vec::from_iter((0..nx).map(of_column))
}

#[test]
fn each_structure_of_salt_has_the_shape_of_its_name() {
    type Test = fn(&[(usize, usize)]) -> bool;
    // Each with the least number of columns that pass, which are 100 m apart. Rows from 33 on may be a mother layer.
    let structures: [(SaltStructure, Test, usize); 4] = [
        (
            SaltStructure::Stacked,
            |runs| runs.len() > 1 && runs[1].0 < 37,
            10,
        ),
        (
            SaltStructure::Overhang,
            |runs| runs.first().is_some_and(|it| it.0 + it.1 < 33),
            15,
        ),
        (
            SaltStructure::Stocks,
            |runs| runs.first().is_some_and(|it| it.1 > 25),
            16,
        ),
        (
            SaltStructure::Layer,
            |runs| runs.first().is_some_and(|it| it.0 > 12 && it.1 > 5),
            161,
        ),
    ];
    for ((structure, test, least), seed) in structures
        .into_iter()
        .flat_map(|it| (0..8).map(move |seed| (it, seed)))
    {
        let columns = runs_of_salt(&RandomSection::of_kind(seed, structure, Overburden::Folded));
        let passing = columns.iter().filter(|runs| test(runs)).count();
        assert!(passing >= least, "{passing} for {structure:?} {seed}");
    }
}

#[test]
fn faults_and_strong_layers_make_steps_in_the_sediment_and_leave_the_salt() {
    for seed in 0..8 {
        let [folded, faulted, layered] =
            [Overburden::Folded, Overburden::Faulted, Overburden::Layered]
                .map(|it| RandomSection::of_kind(seed, SaltStructure::Stocks, it));
        // The fourth powers of the steps to the node this far on, which single out the sharp ones.
        let steps = |section: &RandomSection, stride: usize| {
            let v = section.velocity(&SECTION, 9000.0);
            let with_other_salt = section.velocity(&SECTION, 8000.0);
            let is_sediment = |node: usize| with_other_salt[node] == v[node];
            let nodes = (14 * SECTION.nx..30 * SECTION.nx).filter(|it| (it + 1) % SECTION.nx > 0);
            let nodes = nodes.filter(|&it| is_sediment(it) && is_sediment(it + stride));
            nodes
                .map(|it| (v[it + stride] - v[it]).powi(4))
                .sum::<f64>()
        };
        assert!(steps(&faulted, 1) > 2.0 * steps(&folded, 1), "{seed}");
        assert!(
            steps(&layered, SECTION.nx) > 2.0 * steps(&folded, SECTION.nx),
            "{seed}"
        );
        assert!(
            [faulted, layered]
                .iter()
                .all(|it| it.salt(&SECTION) == folded.salt(&SECTION))
        );
    }
}

/// The wedge under water of 1486 m/s, which deepens from 100 to 250 m.
fn marine() -> (Problem, Vec<bool>) {
    let Case {
        mut problem, salt, ..
    } = Case::wedge();
    let water = Vec::from_iter(GRID.points().map(|(x, z)| z < 100.0 + 0.05 * x));
    let background = with_salt(&problem.background.velocity(&GRID), &water, 1486.0);
    problem.observed = problem
        .predict(&with_salt(&background, &salt, 4500.0))
        .unwrap();
    problem.observed = problem.observed.with_white_noise(10.0, 1);
    problem.background = Background::Gridded(background);
    (problem, water)
}

#[test]
fn no_method_changes_the_water_under_a_sloping_floor() {
    let (mut problem, water) = marine();
    assert_eq!(problem.water(), water);
    let changed = |problem: &Problem, text| {
        let velocity = method(text).invert(problem).unwrap().velocity;
        let nodes = velocity.iter().zip(&water);
        nodes
            .filter(|(v, is_water)| **is_water && (**v - 1486.0).abs() > 1e-9)
            .count()
    };
    for text in [
        "Fwi(iterations: 3)",
        "TvFwi(iterations: 3)",
        "OneSidedTvFwi(passes: 1, iterations: 3)",
        "IrWri(passes: 1, iterations: 2)",
        "Pls(iterations: 3, start: Disc(centre: (1500, 300), radius: 600))",
        "NewtonPls(iterations: 2, background_spacing: 400)",
    ] {
        assert_eq!(changed(&problem, text), 0, "{text}");
    }
    problem.sea_floor = SeaFloor::Flat;
    assert!(changed(&problem, "Fwi(iterations: 3)") > 100);
    problem.sea_floor = SeaFloor::Points(vec![(0.0, 100.0), (3000.0, 250.0)]);
    assert_eq!(problem.water(), water);
}

#[test]
fn level_sets_start_from_a_pick() {
    let disc = |radius| Shape::Disc {
        centre: (2400.0, 600.0),
        radius,
    };
    let mut case = Case::new(&disc(330.0), Default::default());
    for text in [
        "Pls(iterations: 2, spacing: 150)",
        "NewtonPls(iterations: 1)",
    ] {
        let [blind, picked] = [None, Some(disc(300.0).mask(&GRID))].map(|pick| {
            case.problem.starting_salt = pick;
            let outcome = method(text).invert(&case.problem).unwrap();
            (
                outcome.bands[0].misfits[0],
                case.score(&outcome).iou.unwrap(),
            )
        });
        assert!(
            picked.0 < 0.5 * blind.0 && picked.1 > 0.7,
            "{text}: {picked:?}, {blind:?}"
        );
    }
}

/// A canopy two wavelengths thick, which runs through the left side, at 20 dB.
fn thick_canopy() -> (Problem, Vec<bool>) {
    let grid = Grid {
        nx: 91,
        nz: 41,
        dx: 90.0,
        dz: 90.0,
    };
    let line = |count: u32| {
        Vec::from_iter((0..count).map(|i| ((f64::from(i) + 0.5) * 8100.0 / f64::from(count), 90.0)))
    };
    let survey = Survey::new(line(22), line(45), Wavelet::Impulse);
    let background = Background::Linear {
        surface: 1600.0,
        slope: 0.5,
    };
    let corners = [
        (-99.0, 900.0),
        (3500.0, 650.0),
        (6400.0, 1100.0),
        (5800.0, 2300.0),
        (2500.0, 2700.0),
        (-99.0, 2400.0),
    ];
    let salt = Shape::Polygons(vec![corners.to_vec()]).mask(&grid);
    let velocity = with_salt(&background.velocity(&grid), &salt, 4500.0);
    let clean = simulate(
        &grid,
        &velocity,
        &survey,
        &Default::default(),
        &[2.0, 2.3, 2.6, 2.9],
    );
    let observed = clean.unwrap().with_white_noise(20.0, 1);
    (Problem::new(grid, survey, observed, background), salt)
}

#[test]
fn flooding_finds_the_base_of_thick_salt_and_the_probability_holds() {
    let (problem, salt) = thick_canopy();
    let flooded = method("NewtonPls(background_spacing: 900)");
    let flooded = flooded.invert(&problem).unwrap();
    let share = |of: &dyn Fn(usize) -> bool, among: &dyn Fn(usize) -> bool| {
        let among = Vec::from_iter((0..salt.len()).filter(|&node| among(node)));
        among.iter().filter(|&&node| of(node)).count() as f64 / among.len() as f64
    };
    let is_found = |node: usize| flooded.level_set.as_ref().unwrap()[node] >= 0.0;
    let iou = share(&|node| is_found(node) && salt[node], &|node| {
        is_found(node) || salt[node]
    });
    assert!(iou > 0.95, "{iou}");

    let p = flooded.salt_probability.unwrap();
    assert!(p.iter().all(|it| (0.0..=1.0).contains(it)));
    assert!(share(&|node| salt[node], &|node| p[node] > 0.9) >= 0.95);
    assert!(share(&|node| p[node] < 0.1, &|node| salt[node]) <= 0.05);
    // A map of halves would pass those.
    assert!(share(&|node| p[node] > 0.9, &|node| salt[node]) > 0.6);
}
