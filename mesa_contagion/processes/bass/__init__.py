"""Bass diffusion: adoption by innovation and by imitation."""
