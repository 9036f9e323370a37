"""What is to be run: processes, parameters, selections and interventions. It knows no engine."""
