"""The methods: steps that change results, and tables that are worked out from them."""
