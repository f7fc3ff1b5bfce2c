//! White noise at a stated signal-to-noise ratio.

use num_complex::Complex64;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::Data;

impl Data {
    /// The data plus complex Gaussian noise of one variance, scaled so that
    /// ‖noise‖ = 10^(−`snr_db` / 20) ‖data‖. A seed gives the same noise on every machine.
    #[must_use]
    pub fn with_white_noise(&self, snr_db: f64, seed: u64) -> Data {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        let mut draw = || StandardNormal.sample(&mut generator);
        let mut noisy = self.clone();
        noisy
            .values_mut()
            .fill_with(|| Complex64::new(draw(), draw()));
        let scale = 10f64.powf(-snr_db / 20.0) * self.norm() / noisy.norm();
        for (value, clean) in noisy.values_mut().iter_mut().zip(self.values()) {
            *value = clean + *value * scale;
        }
        noisy
    }
}
