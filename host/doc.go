// Package host prices jobs. It turns a job into a problem, tunes that, shares its samples
// out among the devices, and hands their moments to package mlmc.
//
// A result depends only on the job, its seed, its precision and the kind of device: not
// on the number of threads or devices, nor on how fast they happen to be.
package host
