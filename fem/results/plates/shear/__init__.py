"""A plate's shear forces, recovered from its nodal forces so that every cell is in equilibrium.

1. `nodal_forces` has the force at each corner of each cell. Less the `twist` along the cell's sides, it is the shear
   force through those sides, weighted towards that corner.
2. The steep fields of concentrated loads, the `sources`, are known in closed form and are taken off.
3. The `stars` of cells round the nodes share each corner's force out to its two sides (after Ladevèze and Leguillon).
4. Where the moments are rough, circulations of the size of a cell are filtered out, along `chains` of edges and then
   in the cells (`curl_filter`). This moves no force into or out of any cell.
5. The `field` in a cell has those flows through its sides, as in Brezzi, Douglas and Marini's elements.
"""
