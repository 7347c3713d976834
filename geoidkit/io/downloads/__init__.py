"""What `fetch` brings from the network, and the cache that holds it. Only `transfer` connects."""
