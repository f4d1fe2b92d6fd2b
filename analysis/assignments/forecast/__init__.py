"""The forecasting study."""
