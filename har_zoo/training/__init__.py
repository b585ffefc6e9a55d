"""From windows to a fitted model: tasks, recipes, the loop and fine-tuning."""
